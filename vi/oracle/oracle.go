package oracle

import "gonum.org/v1/gonum/mat"

// Operator is a map F from Rⁿ to Rⁿ.
type Operator interface {
	// Dim returns n.
	Dim() int
	// Eval stores F(x) in dst.
	Eval(dst, x []float64)
}

// Validator is an operator that can be unfit for use, for example because one
// of its data inputs has no value yet.
type Validator interface {
	// Validate returns nil if the operator can be evaluated.
	Validate() error
}

// JVPer multiplies by the Jacobian of F.
type JVPer interface {
	// JVP stores ∇F(x)·v in dst.
	JVP(dst, x, v []float64)
}

// VJPer multiplies by the transposed Jacobian of F.
type VJPer interface {
	// VJP stores ∇F(x)ᵀ·u in dst.
	VJP(dst, x, u []float64)
}

// Jacobianer gives the Jacobian of F as a dense matrix.
type Jacobianer interface {
	// Jacobian stores ∂Fᵢ/∂xⱼ at row i and column j of the n×n matrix dst.
	Jacobian(dst *mat.Dense, x []float64)
}

// StructuredJacobianer gives the Jacobian of F as sparse plus low rank.
type StructuredJacobianer interface {
	// StructuredJacobian stores ∇F(x) in dst, reusing its storage if it can.
	// The zero value is a valid dst.
	StructuredJacobian(dst *Structured, x []float64)
}

// SparsityReporter tells what a [StructuredJacobianer] would build, so that a solver
// can choose its linear algebra before it pays for a Jacobian.
type SparsityReporter interface {
	// Sparsity returns an error if the Jacobian has too many entries to store.
	Sparsity() (Sparsity, error)
}

// Cost is the work that an operator's derivatives take. One unit is one entry that a
// loop passes over: the sum of two n-vectors costs n, and an n×n matrix times a vector
// costs n².
type Cost struct {
	JVP    float64 // one Jacobian-vector product
	Column float64 // one column of a whole Jacobian; less than JVP if the columns share work
}

// CostReporter tells what its derivatives cost, so that a solver can choose between
// writing out the Jacobian and only multiplying by it.
type CostReporter interface {
	// Cost returns rough counts. It is called often, so it must be quick.
	Cost() Cost
}

// AffineReporter is an operator that knows whether it is affine, F(x) = Ax + b.
// Only for an affine F can a solver prove that there is no solution. It judges
// an operator without this method by its values at some 70 points.
type AffineReporter interface {
	// IsAffine reports whether F is affine everywhere. If in doubt, return false.
	IsAffine() bool
}

// Preconditioner is an operator that can roughly solve a linear system with its own
// Jacobian. The number of Krylov steps then depends on how good that rough solution
// is, and not on how ill-conditioned the Jacobian is.
type Preconditioner interface {
	// Precondition stores an approximation of (∇F(x) + shift·I)⁻¹v in dst, which does
	// not overlap v. It must be linear in v. The shift is never negative.
	Precondition(dst, x, v []float64, shift float64)
}

// Differentiator gives directional derivatives of F of any order.
type Differentiator interface {
	// Derivative stores ∇ᵏF(x)[v₁, …, v_k] in dst, where k is len(dirs).
	Derivative(dst, x []float64, dirs ...[]float64)
}

// Tensorer gives whole derivative tensors of F.
type Tensorer interface {
	// FlatTensor stores the nᵏ⁺¹ entries of ∇ᵏF(x) in dst, where k is order.
	// They are in row-major order, and the first axis is the component of F.
	FlatTensor(dst, x []float64, order int) error
}

// Blocker tells how named variables are laid out in x.
type Blocker interface {
	// Blocks returns the blocks in order; together they cover x.
	Blocks() []Block
}

// LossEvaler is an operator that can evaluate the players' losses, where F is each
// player's gradient of its own loss. A solver uses the losses to tell an equilibrium
// from a point that is only stationary. A [Blocker] says who controls which variables;
// without blocks there is one player.
type LossEvaler interface {
	// Players returns the number of losses, or 0 if they are not known.
	Players() int
	// Losses stores each player's loss in dst. x includes any multipliers, and
	// the losses have no terms for them.
	Losses(dst, x []float64)
}

// Parameter is a vector p of data on which F depends, at its present value.
type Parameter interface {
	// Dim returns the length of p.
	Dim() int
	// JVP stores (∂F/∂p)(x)·dp in dst, which is as long as x.
	JVP(dst, x, dp []float64)
	// VJP stores (∂F/∂p)(x)ᵀ·u in dst, which is as long as p.
	VJP(dst, x, u []float64)
}
