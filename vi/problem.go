package vi

import (
	"slices"
	"strconv"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/domain"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/prox"
	"github.com/viji-go/viji/vi/set"
)

// Operator is a map F from Rⁿ to Rⁿ. Package oracle lists what else it may offer.
type Operator = oracle.Operator

// Set is a closed convex set that can project. Package set has the usual ones.
type Set = set.Set

// Prox is a convex function that is known by its proximal map. Package prox has
// the usual ones.
type Prox = prox.Prox

// Problem is the variational inequality of F on Set.
type Problem struct {
	F Operator
	// Set holds the variables; nil is all of Rⁿ. If F has blocks of
	// multipliers, Set leaves them out, and they get their own bounds.
	Set Set
	// Prox, if not nil, is a convex penalty g on the variables, such as prox.L1. The
	// problem is then 0 ∈ F(x) + ∂g(x), and g's proximal map takes the place of the
	// projection P in every step and residual. Set must be nil, or a box that bounds only
	// variables in which g is separable.
	Prox Prox
}

// Func makes an operator on Rⁿ of a function that stores F(x) in dst. It must
// overwrite all of dst, and leave x as it is.
func Func(n int, eval func(dst, x []float64)) Operator {
	return funcOperator{n, eval}
}

type funcOperator struct {
	n    int
	eval func(dst, x []float64)
}

func (f funcOperator) Dim() int              { return f.n }
func (f funcOperator) Eval(dst, x []float64) { f.eval(dst, x) }

// Entry is one component of x or F(x).
type Entry struct {
	Index int    // position among the variables followed by the multipliers
	Name  string // such as "q[3]", or "x[3]" if the operator names no blocks
}

// space is the domain of a checked problem, with what a solve asks of it.
type space struct{ *domain.Domain }

// newSpace checks p and extends its set over the multipliers.
func newSpace(p Problem) (*space, error) {
	if f, isFunc := p.F.(funcOperator); isFunc && f.eval == nil {
		p.F = nil
	}
	d, err := domain.New(p.F, p.Set)
	if err == nil && p.Prox != nil {
		err = d.Compose(p.Prox)
	}
	if err != nil {
		return nil, err
	}
	return &space{d}, nil
}

// extend returns a checked copy of x, with zeros for multipliers left out.
func (s *space) extend(what string, x []float64) ([]float64, error) {
	if len(x) != s.Variables && len(x) != s.Dim {
		return nil, invalid("%s has length %d, but the operator has %d variables", what, len(x), s.Variables)
	}
	if i := firstNotFinite(x); i >= 0 {
		return nil, invalid("%s is %v at %s", what, x[i], s.entry(i).Name)
	}
	full := make([]float64, s.Dim)
	copy(full, x)
	return full, nil
}

// project stores P(x) in dst. A user's set need not allow the two to overlap.
func (s *space) project(dst, x []float64) {
	if s.Set == nil {
		copy(dst, x)
		return
	}
	s.Set.Project(dst, x)
}

// residual returns x − P(x − fx), in scratch or, on Rⁿ, as fx itself.
func (s *space) residual(scratch, x, fx []float64) []float64 {
	if s.Set == nil {
		return fx
	}
	set.Residual(scratch, s.Set, x, fx)
	return scratch
}

func (s *space) entry(i int) Entry {
	for _, b := range s.Blocks {
		if i < b.Offset+b.Len() {
			return Entry{i, b.Entry(i - b.Offset)}
		}
	}
	return Entry{i, "x[" + strconv.Itoa(i) + "]"}
}

// checkFinite returns a *NotFiniteError unless all of fx is finite.
func (s *space) checkFinite(fx []float64) error {
	if i := firstNotFinite(fx); i >= 0 {
		return &NotFiniteError{Entry: s.entry(i), Value: fx[i]}
	}
	return nil
}

// firstNotFinite returns the index of the first NaN or infinity, or −1.
func firstNotFinite(x []float64) int {
	if kernel.AllFinite(x) {
		return -1
	}
	return slices.IndexFunc(x, func(v float64) bool { return !kernel.Finite(v) })
}
