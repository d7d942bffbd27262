// Package jacobian gives every method its Jacobian.
//
// A [Source] lists what an operator or a user offers. A [Jacobian] takes the
// cheapest [Form] that this allows, follows a solver's point and units, and
// steps inside the set where a slope is infinite on its boundary.
package jacobian

import (
	"errors"
	"sort"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/linsolve"
	"github.com/viji-go/viji/vi/internal/scaling"
	"github.com/viji-go/viji/vi/oracle"
)

const (
	defaultInsideWidth = 1e-9
	// A product with a vector beyond hugeVector may overflow by no fault of B.
	hugeVector = 1e50
)

// Jacobian is the derivative of a problem at one point, in the problem's units.
type Jacobian struct {
	// B is the matrix, with the means to solve with it.
	B linsolve.Solver
	// Dense or Structured holds the entries of B. For [Products] both are nil.
	Dense      *mat.Dense
	Structured *oracle.Structured

	// InsideWidth is how far inside the set, relative to the point, an infinite
	// slope is measured.
	InsideWidth float64

	problem     *scaling.Problem
	source      Source
	form        Form
	pinned      bool // whether the caller chose the form
	interrupted func() bool
	cutShort    bool // whether the source has been interrupted

	at          []float64 // where B is taken
	inside      bool      // whether that is a little inside the set
	badRow      int
	products    int     // since the last Linearize
	allProducts int     // before it
	pastWork    float64 // of Krylov solves before it
	unseen      bool    // whether products were chosen without a look at the structure

	product    func(dst, v []float64) // jvp or differentiate
	columns    Columns
	difference difference
	scratch    []float64
}

// New returns the Jacobian of p, ready for [Jacobian.Linearize]. Every long loop
// that fills it or solves with it ends early once stop returns an error.
func New(p *scaling.Problem, source Source, form Form, stop func() error) (*Jacobian, error) {
	j := &Jacobian{problem: p, source: source, pinned: form != Automatic, badRow: -1, InsideWidth: defaultInsideWidth}
	j.interrupted = func() bool { return stop() != nil }
	j.B.Interrupted, j.B.KeepSparse = j.interrupted, form == Sparse
	j.product = j.jvp
	if source.JVP == nil {
		j.product = j.differentiate
	}
	j.source.interrupt = j.poll
	if stop == nil {
		j.source.interrupt = nil
	}
	var err error
	j.form, err = j.source.choose(form, p.N)
	if j.cutShort { // the caller is about to stop, so it gets the form that costs nothing
		j.form, err = Products, nil
	}
	j.unseen = j.form == Products && !j.pinned && !j.cutShort && source.looksFull(p.N)
	j.B.Budget, j.B.Hints.BlockEnds = (*productBudget)(j), source.BlockEnds
	if source.Precondition != nil {
		j.B.Hints.Precondition = j.precondition
	}
	return j, err
}

func (j *Jacobian) poll() bool {
	j.cutShort = j.interrupted()
	return j.cutShort
}

// Form returns the present form, which is never [Automatic].
func (j *Jacobian) Form() Form { return j.form }

// Differenced reports whether B is made of difference quotients.
func (j *Jacobian) Differenced() bool {
	return j.source.JVP == nil && (j.form == Products || j.form == Dense && j.source.Dense == nil)
}

// MayBeAffine reports false if the operator says that it is not.
func (j *Jacobian) MayBeAffine() bool { return j.source.IsAffine == nil || j.source.IsAffine() }

// Point returns the point at which B is taken, in the units of that time.
func (j *Jacobian) Point() []float64 { return j.at }

// BadRow returns a row in which B, or a product with it, was not finite since
// the last Linearize, or −1. Such entries count as zero.
func (j *Jacobian) BadRow() int { return j.badRow }

// Linearize makes B the Jacobian at y. Only differences need F's value f there.
// Where a slope is infinite on the boundary, as that of √x is, B is taken just
// inside the set, from then on. If it is interrupted, B is of no use.
func (j *Jacobian) Linearize(y, f []float64) {
	j.reviewForm()
	first := j.at == nil
	j.at, j.products, j.badRow = append(j.at[:0], y...), 0, -1
	if j.Differenced() {
		j.startDifferences(f)
	} else if j.inside {
		j.moveInside()
	}
	if first && j.wantsBalance() {
		j.PreferDense()
	}
	j.build()
}

// build makes B the Jacobian at j.at, in the present form.
func (j *Jacobian) build() {
	n := j.problem.N
	switch {
	case j.form == Products:
		j.B.SetProduct(n, j.product)
		j.B.Hints.ProductWork = j.source.cost(n).JVP
		return
	case j.form == Sparse && j.Structured == nil:
		j.Structured = new(oracle.Structured)
	case j.form == Dense && j.Dense == nil:
		j.Dense = mat.NewDense(n, n, nil)
	}
	if j.form == Dense && j.source.Dense == nil {
		j.columns.Fill(j.Dense, j.product, j.interrupted)
		j.load(scaling.Units{})
		return
	}
	j.badRow = j.fetch()
	if j.badRow >= 0 && !j.cutShort && j.canMoveInside() {
		j.moveInside()
		j.badRow = j.fetch()
	}
	j.load(j.problem.Units)
}

// fetch stores the source's matrix, and returns a row that is not finite, or −1.
func (j *Jacobian) fetch() int {
	j.source.allowInterrupt(true)
	defer j.source.allowInterrupt(false)
	x, n := j.problem.UserPoint(j.at), j.problem.N
	if j.form == Dense {
		j.source.Dense(j.Dense, x)
		if i := zeroNotFinite(j.Dense.RawMatrix().Data); i >= 0 {
			return i / n
		}
		return -1
	}
	s := j.Structured
	j.source.Structured(s, x)
	inTerms := max(zeroNotFinite(s.U), zeroNotFinite(s.V))
	if i := zeroNotFinite(s.Val); i >= 0 {
		return sort.SearchInts(s.RowStart, i+1) - 1
	}
	if inTerms >= 0 {
		return inTerms % n
	}
	return -1
}

// load scales the stored entries by units, which may be empty, and makes them B.
func (j *Jacobian) load(units scaling.Units) {
	if j.form == Dense {
		units.ApplyDense(j.Dense)
		j.B.SetDense(j.Dense)
		return
	}
	if units.Col != nil {
		units.ApplyStructured(j.Structured)
	}
	j.B.SetStructured(j.Structured)
}

// StayInside makes every later Linearize take B just inside the set, for one who
// has found a higher derivative infinite. It reports whether that is a change.
func (j *Jacobian) StayInside() bool {
	changed := j.canMoveInside()
	j.inside = j.inside || changed
	return changed
}

func (j *Jacobian) canMoveInside() bool { return !j.inside && j.problem.Set != nil }

func (j *Jacobian) moveInside() {
	j.inside, j.scratch = true, append(j.scratch[:0], j.at...)
	face.Smooth(nil, j.problem.Set, 0, j.at, j.scratch, j.InsideWidth*min(1, max(kernel.MaxAbs(j.at), 1e-6)))
}

func (j *Jacobian) jvp(dst, v []float64) {
	j.products++
	units, direction := j.problem.Units, v
	if units.Col != nil {
		j.scratch = kernel.Resize(j.scratch, len(v))
		direction = j.scratch
		kernel.Mul(direction, v, units.Col)
	}
	j.source.JVP(dst, j.problem.UserPoint(j.at), direction)
	if units.Row != nil {
		kernel.Mul(dst, dst, units.Row)
	}
	switch row := zeroNotFinite(dst); {
	case row < 0 || !(kernel.MaxAbs(v) <= hugeVector):
	case j.canMoveInside():
		j.moveInside()
		j.jvp(dst, v)
	case j.badRow < 0:
		j.badRow = row
	}
}

// precondition is the source's, in the problem's units.
func (j *Jacobian) precondition(dst, v []float64, shift float64) {
	units := j.problem.Units
	if units.Col == nil {
		j.source.Precondition(dst, j.at, v, shift)
		return
	}
	j.scratch = kernel.Resize(j.scratch, len(v))
	kernel.Div(j.scratch, v, units.Row)
	// No one shift in the user's units matches this one; take the harmonic mean.
	shift *= float64(len(v)) / kernel.Dot(units.Row, units.Col)
	j.source.Precondition(dst, j.problem.UserPoint(j.at), j.scratch, shift)
	kernel.Div(dst, dst, units.Col)
}

// zeroNotFinite zeroes the entries that are not finite, and returns the index of
// the first, or −1.
func zeroNotFinite(x []float64) int {
	first := -1
	if !kernel.AllFinite(x) {
		for i := len(x) - 1; i >= 0; i-- {
			if !kernel.Finite(x[i]) {
				x[i], first = 0, i
			}
		}
	}
	return first
}

// Columns writes out matrices that are known by their products.
type Columns struct{ unit, column []float64 }

// Fill stores in dst the square matrix that mul multiplies by. It leaves off
// once interrupted, which may be nil, reports true.
func (c *Columns) Fill(dst *mat.Dense, mul func(dst, v []float64), interrupted func() bool) {
	n, _ := dst.Dims()
	if len(c.unit) != n {
		c.unit, c.column = make([]float64, n), make([]float64, n)
	}
	for k := 0; k < n && (interrupted == nil || !interrupted()); k++ {
		c.unit[k] = 1
		mul(c.column, c.unit)
		c.unit[k] = 0
		dst.SetCol(k, c.column)
	}
}

// Transposed returns Bᵀ, for the B that was taken at y, where F has the value f.
func (j *Jacobian) Transposed(y, f []float64) (*linsolve.Solver, error) {
	if j.form == Products {
		if j.source.VJP != nil { // products come in the user's units
			b := &linsolve.Solver{Interrupted: j.B.Interrupted}
			b.SetProduct(len(y), func(dst, u []float64) { j.source.VJP(dst, j.at, u) })
			return b, nil
		}
		if !j.PreferDense() {
			return nil, errors.New("the reverse derivative of so large a problem needs an operator with VJP or StructuredJacobian")
		}
		j.Linearize(y, f)
	}
	return j.B.Transposed(), nil
}
