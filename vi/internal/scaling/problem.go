package scaling

import (
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// Problem is a problem in the variables y = x/Col, with the rows of F times Row.
type Problem struct {
	N            int
	Set, UserSet set.Set // nil for Rⁿ
	Coupled      []face.Run
	Units        Units // empty for the user's own
	Evals        int

	f     oracle.Operator
	x, fx []float64 // scratch in the user's units
}

// NewProblem returns the problem of f on s, in the user's units.
func NewProblem(f oracle.Operator, s set.Set) *Problem {
	return &Problem{N: f.Dim(), Set: s, UserSet: s, Coupled: face.AppendCoupled(nil, s, 0), f: f}
}

// NewVector returns N zeros.
func (p *Problem) NewVector() []float64 { return make([]float64, p.N) }

// Rescale multiplies the units by change, which it takes over, and restates the
// point y and its value f in the new ones.
func (p *Problem) Rescale(change Units, y, f []float64) {
	kernel.Div(y, y, change.Col)
	kernel.Mul(f, f, change.Row)
	if p.Units.Col != nil {
		kernel.Mul(change.Row, change.Row, p.Units.Row)
		kernel.Mul(change.Col, change.Col, p.Units.Col)
	}
	p.Units, p.Set = change, face.Restated(p.UserSet, change.Row, change.Col)
	p.x, p.fx = kernel.Resize(p.x, p.N), kernel.Resize(p.fx, p.N)
}

// Unscale goes back to the user's units.
func (p *Problem) Unscale() { p.Units, p.Set = Units{}, p.UserSet }

// UserPoint returns y in the user's units. It may be y or scratch space.
func (p *Problem) UserPoint(y []float64) []float64 {
	if p.Units.Col == nil {
		return y
	}
	kernel.Mul(p.x, y, p.Units.Col)
	return p.x
}

// UserValue is UserPoint for a value of F.
func (p *Problem) UserValue(f []float64) []float64 {
	if p.Units.Row == nil {
		return f
	}
	kernel.Div(p.fx, f, p.Units.Row)
	return p.fx
}

// Eval stores the scaled F(y) in dst, and reports whether it is finite. A y that
// is not finite never reaches the operator.
func (p *Problem) Eval(dst, y []float64) bool {
	if !kernel.AllFinite(y) {
		return false
	}
	p.Evals++
	p.f.Eval(dst, p.UserPoint(y))
	if p.Units.Row != nil {
		kernel.Mul(dst, dst, p.Units.Row)
	}
	return kernel.AllFinite(dst)
}

// Project stores P(z) in dst.
func (p *Problem) Project(dst, z []float64) {
	if p.Set == nil {
		copy(dst, z)
		return
	}
	p.Set.Project(dst, z)
}

// Prox is Project for the end z of a step of length t, as in [face.Step].
func (p *Problem) Prox(dst, z []float64, t float64) {
	if p.Set == nil {
		copy(dst, z)
		return
	}
	face.Step(p.Set, t).Project(dst, z)
}

// Residual returns c‖y − P(y − f/c)‖, which scales as F does. It overwrites a
// and b.
func (p *Problem) Residual(y, f []float64, c float64, a, b []float64) float64 {
	if p.Set == nil {
		return kernel.Norm(f)
	}
	kernel.Scale(a, 1/c, f)
	set.Residual(b, face.Step(p.Set, 1/c), y, a)
	return c * kernel.Norm(b)
}

// GuessNormal stores in dst the normal vector that y would have as a solution.
// Without one, rounding decides on which face of a simplex or a ball y lies. It
// overwrites a.
func (p *Problem) GuessNormal(dst, y, f []float64, c float64, a []float64) {
	kernel.AxpyTo(dst, -1/c, f, y)
	p.Prox(a, dst, 1/c)
	kernel.Sub(dst, dst, a)
	kernel.Scale(dst, c, dst)
}
