package adaptive

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/linsolve"
	"github.com/viji-go/viji/vi/internal/scaling"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

const epsilon = 0x1p-52

// Calls counts the calls of an operator, and says when to stop making them.
type Calls interface {
	oracle.Operator
	oracle.JVPer
	oracle.Jacobianer
	oracle.StructuredJacobianer
	Err() error
}

// Model is a problem in the variables y = x/Col, with the rows of F times Row,
// and the Jacobian B of that at one point.
type Model struct {
	B linsolve.Solver

	n        int
	f        oracle.Operator // only asked what it offers
	calls    Calls
	original set.Set // nil for Rⁿ, like set
	set      set.Set
	coupled  []face.Run
	units    scaling.Units // empty for the user's own
	evals    int

	source     source
	pinned     bool // whether the user chose the source
	dense      *mat.Dense
	structured oracle.Structured
	at, value  []float64 // the x and F(x) at which products are taken
	products   int       // since the last Linearize
	inside     bool      // whether to differentiate a little inside the set
	difference difference
	x, u       []float64 // scratch in the user's units
}

// NewModel returns the model of f on s, in the user's units.
func NewModel(f oracle.Operator, calls Calls, s set.Set, algebra Algebra) (*Model, error) {
	m := &Model{n: f.Dim(), f: f, calls: calls, original: s, set: s, coupled: face.AppendCoupled(nil, s, 0)}
	m.B.Interrupted = func() bool { return calls.Err() != nil }
	return m, m.choose(algebra)
}

func (m *Model) vector() []float64 { return make([]float64, m.n) }

// ready allocates *x if that has not been done, and returns it.
func (m *Model) ready(x *[]float64) []float64 {
	if *x == nil {
		*x = m.vector()
	}
	return *x
}

// userPoint returns y in the user's units. It may be y or scratch space.
func (m *Model) userPoint(y []float64) []float64 {
	if m.units.Col == nil {
		return y
	}
	kernel.Mul(m.ready(&m.x), y, m.units.Col)
	return m.x
}

// userValue is userPoint for a value of F.
func (m *Model) userValue(f []float64) []float64 {
	if m.units.Row == nil {
		return f
	}
	kernel.Div(m.ready(&m.u), f, m.units.Row)
	return m.u
}

// eval stores the scaled F(y) in dst, and reports whether it is finite. A y that
// is not finite never reaches the operator.
func (m *Model) eval(dst, y []float64) bool {
	if !kernel.AllFinite(y) {
		return false
	}
	m.evals++
	m.calls.Eval(dst, m.userPoint(y))
	if m.units.Row != nil {
		kernel.Mul(dst, dst, m.units.Row)
	}
	return kernel.AllFinite(dst)
}

func (m *Model) project(dst, z []float64) {
	if m.set == nil {
		copy(dst, z)
		return
	}
	m.set.Project(dst, z)
}

// balance changes the units if the entries of B are uneven, restates B and the
// point y with its value f in the new ones, and reports whether it did.
func (m *Model) balance(y, f []float64) bool {
	var change scaling.Units
	ok := false
	if m.source == structuredJacobian {
		change, ok = scaling.Structured(&m.structured, m.coupled)
	} else if m.source != products {
		change, ok = scaling.Dense(m.dense, m.coupled)
	}
	if ok {
		m.changeUnits(change, y, f)
	}
	return ok
}

// fitUnits is balance for units that follow the sizes of y and f.
func (m *Model) fitUnits(y, f []float64) bool {
	if m.source == products {
		return false
	}
	b := &m.structured
	if m.source != structuredJacobian {
		b = scaling.Compress(m.dense)
	}
	change, ok := scaling.ByMagnitude(b, y, f, m.coupled)
	if ok {
		m.changeUnits(change, y, f)
	}
	return ok
}

func (m *Model) changeUnits(change scaling.Units, y, f []float64) {
	if m.source == structuredJacobian {
		change.ApplyStructured(&m.structured)
		m.B.SetStructured(&m.structured)
	} else {
		change.ApplyDense(m.dense)
		m.B.SetDense(m.dense)
	}
	kernel.Div(y, y, change.Col)
	kernel.Mul(f, f, change.Row)
	if m.units.Col != nil {
		kernel.Mul(change.Row, change.Row, m.units.Row)
		kernel.Mul(change.Col, change.Col, m.units.Col)
	}
	m.units, m.set = change, face.InUnits(m.original, change.Col)
}

// unscale goes back to the user's units. B is then void.
func (m *Model) unscale() { m.units, m.set = scaling.Units{}, m.original }

// slope returns a typical slope of F near y, where it has the value f: that of
// B along the projected gradient, but not so small that a step of f/slope is
// out of all proportion. It overwrites a and b.
func (m *Model) slope(y, f, a, b []float64) float64 {
	size, length := max(1, kernel.Norm(y)), kernel.Norm(f)
	if length == 0 {
		return 1
	}
	kernel.AxpyTo(b, -1e-4*size/length, f, y)
	m.project(a, b)
	kernel.Sub(a, a, y)
	m.B.MulVec(b, a)
	least := max(1e-6*length/size, 1e-280)
	if c := kernel.Norm(b) / kernel.Norm(a); c > least && !math.IsInf(c, 0) {
		return c
	}
	return least
}

// residual returns c‖y − P(y − f/c)‖, which scales as F does. It overwrites a
// and b.
func (m *Model) residual(y, f []float64, c float64, a, b []float64) float64 {
	if m.set == nil {
		return kernel.Norm(f)
	}
	kernel.Scale(a, 1/c, f)
	set.Residual(b, m.set, y, a)
	return c * kernel.Norm(b)
}
