package oracle

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

// Approximator makes inexact Jacobians. It holds no state of a solve.
type Approximator interface {
	// Approximate returns a new approximation to the Jacobian of f. A solver
	// passes an f that counts its calls, and is a [JVPer] if the operator is.
	Approximate(f Operator, rng *rand.Rand) (Approximation, error)
}

// Approximation is a matrix J ≈ ∇F(x) that follows a solver's point x.
//
// The product is all that a solver needs. It works faster with one that is
// also a [DenseApproximation], a [StructuredApproximation] or a [ShiftSolver].
type Approximation interface {
	// MoveTo makes J approximate ∇F(x). The solver leaves x unchanged until
	// it is done with this J, so x may be kept.
	MoveTo(x []float64)
	// MulVecTo stores J·v in dst.
	MulVecTo(dst, v []float64)
}

// Observer is an [Approximation] that learns from a solver's steps.
type Observer interface {
	// Observe is told that F changed by y over the step s.
	Observe(s, y []float64)
}

// DenseApproximation is an [Approximation] that can write itself out.
type DenseApproximation interface {
	// DenseTo stores J in the n×n matrix dst.
	DenseTo(dst *mat.Dense)
}

// StructuredApproximation is an [Approximation] that is sparse plus low rank.
type StructuredApproximation interface {
	// StructuredTo stores J in dst, reusing its storage if it can.
	StructuredTo(dst *Structured)
}

// ShiftSolver is an [Approximation] with a direct solver of its own.
type ShiftSolver interface {
	// SolveShifted stores (J + shift·I)⁻¹b in dst, which may be b. It returns
	// an error if that matrix is singular.
	SolveShifted(dst, b []float64, shift float64) error
}
