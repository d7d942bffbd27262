package ad

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/sparsity"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
)

// filler is an operator's scratch space for Jacobians.
type filler struct {
	*colouring
	plan          *plan
	seed, product []float64 // seed is zero between products
	structured    oracle.Structured
}

func (op *Operator) fill() *filler {
	if op.filler == nil || op.filler.plan != op.plan {
		op.filler = &filler{colouring: op.plan.structure(nil), plan: op.plan}
	}
	return op.filler
}

// SetInterrupt is for solvers, which call it to keep their time limits. It makes
// [Operator.Sparsity] and the Jacobians poll stop during long work, until it is called
// again with nil. Once stop returns true, Sparsity returns an error, and a Jacobian is
// left unfinished. Any compiling or analysis of the Jacobian's pattern that is under
// way finishes in the background, and is kept for the next call.
func (op *Operator) SetInterrupt(stop func() bool) { op.interrupt = stop }

// interrupted polls, unless the products so far are too little work to be worth it.
func (op *Operator) interrupted(products int) bool {
	const leastWork = 1e7
	return op.interrupt != nil && products > 0 && float64(products)*op.Cost().JVP > leastWork && op.interrupt()
}

// IsAffine reports whether the graph makes F affine, whatever its data are. It goes by
// the operations alone, so max(x, 0) + min(x, 0) does not count.
func (op *Operator) IsAffine() bool {
	s := op.plan.source
	s.mu.Lock()
	defer s.mu.Unlock()
	return ir.IsAffine(s.graph.Sort(op.plan.value), s.point)
}

// Sparsity returns the size of the structured Jacobian, and the products that
// it takes. It returns an error if the sparse part has more than 2²⁷ entries.
func (op *Operator) Sparsity() (oracle.Sparsity, error) {
	if p := op.plan; op.filler == nil || op.filler.plan != p {
		if !op.await(func(stop func() bool) { p.structure(stop) }) {
			return oracle.Sparsity{}, fmt.Errorf("ad: %w", sparsity.ErrInterrupted)
		}
	}
	c := op.fill()
	if c.err != nil {
		return oracle.Sparsity{}, fmt.Errorf("ad: %w", c.err)
	}
	return oracle.Sparsity{Nonzeros: len(c.col), Rank: c.rank, Products: len(c.forward) + len(c.reverse) + 2*c.rank}, nil
}

// StructuredJacobian stores ∇F(x) in dst as a sparse matrix plus a term of rank
// one for each narrow node, such as a norm or a total, through which many
// variables meet. The structure is found from the graph on the first call.
//
// It panics if [Operator.Sparsity] returns an error.
func (op *Operator) StructuredJacobian(dst *oracle.Structured, x []float64) {
	n, f := op.Dim(), op.fill()
	needLen("StructuredJacobian", "x", x, n)
	if f.err != nil {
		panic("ad: StructuredJacobian: " + f.err.Error())
	}
	dst.N, dst.RowStart, dst.Col, dst.Rank = n, f.rowStart, f.col, f.rank
	dst.Val, dst.U, dst.V = kernel.Resize(dst.Val, len(f.col)), kernel.Resize(dst.U, f.rank*n), kernel.Resize(dst.V, f.rank*n)
	f.seed, f.product = kernel.Resize(f.seed, f.batch*n), kernel.Resize(f.product, f.batch*n)

	key := programKey{kind: jacobianProgram}
	if op.runners[key] == nil && !op.awaitProgram(key) {
		return
	}
	r := op.runner(key)
	r.moveTo(x)
	for at := 0; at < len(f.forward) && !op.interrupted(at); at += f.batch {
		f.reveal(dst, r, forwardStage, f.forward[at:min(at+f.batch, len(f.forward))])
	}
	for at := 0; at < len(f.reverse) && !op.interrupted(at); at++ {
		f.reveal(dst, r, reverseStage, f.reverse[at:at+1])
	}
	for k := 0; k < f.rank && !op.interrupted(k); k++ {
		u, v := dst.Term(k)
		f.seed[k] = 1
		r.apply(leftStage, u, f.seed)
		r.apply(rightStage, v, f.seed)
		f.seed[k] = 0
		if isZero(u) || isZero(v) { // the other may be infinite, as at the kink of a norm
			clear(u)
			clear(v)
		}
	}
}

// reveal runs one batch of products, and stores the entries that they give.
func (f *filler) reveal(dst *oracle.Structured, r *runner, stage int, groups []sparsity.Group) {
	n, values := dst.N, dst.Val
	plant := func(value float64) {
		for i, g := range groups {
			seed := f.seed[i*n : (i+1)*n]
			for _, j := range g.Seeds {
				seed[j] = value
			}
		}
	}
	plant(1)
	r.apply(stage, f.product, f.seed)
	plant(0)
	for i, g := range groups {
		product, from := f.product[i*n:(i+1)*n], g.From[:len(g.Entries)]
		for k, e := range g.Entries {
			values[e] = product[from[k]]
		}
	}
}

// Jacobian stores ∇F(x) in dst, which must be n×n or empty.
func (op *Operator) Jacobian(dst *mat.Dense, x []float64) {
	n, f := op.Dim(), op.fill()
	needLen("Jacobian", "x", x, n)
	if dst.IsEmpty() {
		dst.ReuseAs(n, n)
	}
	if r, c := dst.Dims(); r != n || c != n {
		panic(fmt.Sprintf("ad: Jacobian: dst is %d×%d, want %d×%d", r, c, n, n))
	}
	if f.err == nil {
		j := &f.structured
		op.StructuredJacobian(j, x)
		if kernel.AllFinite(j.U) && kernel.AllFinite(j.V) {
			j.DenseTo(dst)
			return
		}
	}
	// An infinite factor would make NaN of the other's zeros, which JVPs keep.
	f.seed, f.product = kernel.Resize(f.seed, n), kernel.Resize(f.product, n)
	for j := 0; j < n && !op.interrupted(j); j++ {
		f.seed[j] = 1
		op.JVP(f.product, x, f.seed)
		f.seed[j] = 0
		dst.SetCol(j, f.product)
	}
}

func isZero(x []float64) bool { return !slices.ContainsFunc(x, func(v float64) bool { return v != 0 }) }
