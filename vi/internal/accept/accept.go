// Package accept decides whether a point is an answer, in a way that does not
// depend on the units of F or of x.
//
// A point must first be accurate: each row of the residual is small beside the
// terms that it is made of (terms.go, trace.go), perhaps once the variables that tend to
// zero are set to it (zero.go). Then it must be sound: x has not merely run away
// (runaway.go), nor F faded (fading.go), F on a bound agrees with F just inside
// (bound.go), and no player's loss is NaN or can plainly be lowered (losses.go).
package accept

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/domain"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/jacobian"
	"github.com/viji-go/viji/vi/oracle"
)

// Flaw is what is wrong with a point.
type Flaw int

// The flaws, which package vi describes.
const (
	None Flaw = iota
	Inaccurate
	Underflow
	UndefinedLoss
	FalseBound
	Gain
	Runaway
)

// Finding is a flaw with its place and size.
type Finding struct {
	Flaw          Flaw
	Index, Player int
	Value         float64
	// Better is a point of the set from which to go on, or nil.
	Better *Point
}

// Point is a point X of the set with the finite value F there.
type Point struct{ X, F []float64 }

// Problem is what a [Test] may call.
type Problem struct {
	*domain.Domain
	Eval   func(dst, x []float64)
	Losses oracle.LossEvaler // nil if they are not known
	// Residual returns the natural residual, in storage of its own.
	Residual func(x, f []float64) []float64
	// Derivatives returns those that may be called now, perhaps none.
	Derivatives func() jacobian.Source
	// Tol is the largest residual that is small whatever the terms.
	Tol float64
}

// Test examines the points of one solve.
type Test struct {
	Problem
	start, startValue []float64 // the start, and F there
	startSize         float64   // ‖startValue‖∞

	peak    []float64 // the largest magnitude that each entry has had
	coupled []face.Run
	inexact int // how many points were

	// The last two iterates at which ‖x‖∞ had doubled or halved.
	earlier, recent []float64
	recentSize      float64

	// These are made at the first examination.
	lower, upper    []float64
	terms, relative []float64              // of each row, at the point last measured
	multiply        func(dst, v []float64) // by the Jacobian there; nil if there are only differences
	move, change    []float64
	losses          []float64
	probe, zeroed   Point
	unzeroed        []float64 // the relative residuals before zeroing
}

// New returns the test for a solve from start.
func New(p Problem, start Point) *Test {
	t := &Test{Problem: p, start: slices.Clone(start.X), startValue: slices.Clone(start.F), peak: make([]float64, p.Dim), coupled: p.Coupled()}
	t.startSize = kernel.MaxAbs(start.F)
	t.Observe(start.X)
	return t
}

// Observe notes the sizes of an iterate.
func (t *Test) Observe(x []float64) {
	for i, v := range x {
		if size := math.Abs(v); size > t.peak[i] {
			t.peak[i] = size
		}
	}
}

func (t *Test) prepare() {
	if t.terms == nil {
		t.lower, t.upper = t.Bounds(t.start)
		t.terms, t.relative, t.move, t.change, t.probe = t.vector(), t.vector(), t.vector(), t.vector(), t.newPoint()
	}
}

// Standard is how accurate a point has to be.
type Standard int

// The standards.
const (
	// Strict is for a method that can go on.
	Strict Standard = iota
	// Lenient is for one that can get no closer. It allows for rounding in terms
	// that the Jacobian does not show, such as constants that cancel.
	Lenient
	// Loose asks only that the relative residual not be large. It is for a point
	// that meets the user's own tolerance.
	Loose
)

// level is the largest relative residual that the standard allows.
func (s Standard) level() float64 {
	if s == Loose {
		return large
	}
	return small
}

// Verdict is the outcome of an examination.
type Verdict struct {
	Finding
	// Relative is the relative residual.
	Relative float64
	// Zeroed, if not nil, is the point that passed in place of the one given.
	Zeroed *Point
}

// Examine judges p. previous is the iterate before it, or nil.
func (t *Test) Examine(p Point, previous []float64, standard Standard) Verdict {
	t.prepare()
	a := t.accuracy(p, previous, standard)
	if a.enough || standard == Loose {
		if found := t.soundness(p); found.Flaw != None || a.enough {
			return Verdict{Finding: found, Relative: a.relative}
		}
	}
	t.inexact++
	unit, noisy := t.allowsNoise(p, standard)
	t.unzeroed = append(t.unzeroed[:0], t.relative...)
	guessed := false
	for z := range t.zeroings(p, t.unzeroed, standard) {
		guessed = true
		b := t.accuracy(z, previous, standard)
		if b.enough && t.soundness(z).Flaw == None {
			return Verdict{Relative: b.relative, Zeroed: t.takeZeroed()}
		}
		// A more cautious guess will not mend a row that fails as it did before.
		if i := b.row; !noisy && t.unzeroed[i] > standard.level() && math.Abs(z.F[i]-p.F[i]) < large*math.Abs(p.F[i]) {
			break
		}
	}
	if noisy && t.isNoise(p, previous, unit) {
		return Verdict{Finding: t.soundness(p), Relative: kernel.MaxAbs(t.relative)}
	}
	if noisy && guessed && t.isNoise(t.zeroed, previous, unit) && t.soundness(t.zeroed).Flaw == None {
		return Verdict{Relative: kernel.MaxAbs(t.relative), Zeroed: t.takeZeroed()}
	}
	return Verdict{Finding: Finding{Flaw: Inaccurate, Index: a.row, Value: a.relative}, Relative: a.relative}
}

// Relative returns the relative residual of p, and judges nothing.
func (t *Test) Relative(p Point) float64 {
	t.prepare()
	return t.measure(p, t.Derivatives(), 0)
}

// soundness looks for what makes an accurate point no answer. The terms must
// be those of p.
func (t *Test) soundness(p Point) Finding {
	for _, search := range []func(Point) Finding{t.undefinedLoss, t.falseBound, t.ranAway, t.faded, t.gain} {
		if found := search(p); found.Flaw != None {
			return found
		}
	}
	return Finding{}
}

func (t *Test) vector() []float64 { return make([]float64, t.Dim) }
func (t *Test) newPoint() Point   { return Point{t.vector(), t.vector()} }

// evaluate fills in p.F, and reports whether it is finite.
func (t *Test) evaluate(p Point) bool {
	t.Eval(p.F, p.X)
	return kernel.AllFinite(p.F)
}

// step stores P(x + length·move) in dst.
func (t *Test) step(dst, x []float64, length float64, move []float64) {
	if t.Set == nil {
		kernel.AxpyTo(dst, length, move, x)
		return
	}
	kernel.AxpyTo(t.change, length, move, x)
	t.Set.Project(dst, t.change)
}

// keepProbe returns a copy of the probe, for a [Finding].
func (t *Test) keepProbe() *Point { return &Point{slices.Clone(t.probe.X), slices.Clone(t.probe.F)} }

// size returns a scale for entry i: the largest magnitude that it has had, or 1.
func (t *Test) size(x []float64, i int) float64 {
	if size := max(t.peak[i], math.Abs(x[i])); size > 0 {
		return size
	}
	return 1
}
