package jacobian

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/scaling"
	"github.com/viji-go/viji/vi/oracle"
)

// Balance changes the problem's units if the entries of B are uneven, restates B
// and the point y with its value f in the new ones, and reports whether it did.
func (j *Jacobian) Balance(y, f []float64) bool {
	var change scaling.Units
	ok := false
	if j.Structured != nil {
		change, ok = scaling.Structured(j.Structured, j.problem.Coupled)
	} else if j.Dense != nil {
		change, ok = scaling.Dense(j.Dense, j.problem.Coupled)
	}
	if ok {
		j.Rescale(change, y, f)
	}
	return ok
}

// FitUnits is Balance for units that follow the sizes of y and f.
func (j *Jacobian) FitUnits(y, f []float64) bool {
	entries := j.Entries()
	if entries == nil {
		return false
	}
	change, ok := scaling.ByMagnitude(entries, y, f, j.problem.Coupled)
	if ok {
		j.Rescale(change, y, f)
	}
	return ok
}

// Entries returns B in the structured form, or nil if it is known only by products.
func (j *Jacobian) Entries() *oracle.Structured {
	if j.Dense != nil {
		return scaling.Compress(j.Dense)
	}
	return j.Structured
}

// Rescale multiplies the units by change, which it takes over, and restates B, y and f.
func (j *Jacobian) Rescale(change scaling.Units, y, f []float64) {
	j.load(change)
	j.problem.Rescale(change, y, f)
}

// Slope returns a typical slope of F near y, where it has the value f: that of
// B along the projected gradient, but not so small that a step of f/slope is
// out of all proportion. It overwrites a and b.
func (j *Jacobian) Slope(y, f, a, b []float64) float64 {
	const (
		probe       = 1e-4   // the step that finds the projected gradient, relative to y
		leastShare  = 1e-6   // of ‖f‖/‖y‖
		leastNormal = 1e-280 // leaves room to divide by the slope
	)
	size, length := max(1, kernel.Norm(y)), kernel.Norm(f)
	if length == 0 {
		return 1
	}
	kernel.AxpyTo(b, -probe*size/length, f, y)
	j.problem.Project(a, b)
	kernel.Sub(a, a, y)
	j.B.MulVec(b, a)
	least := max(leastShare*length/size, leastNormal)
	if c := kernel.Norm(b) / kernel.Norm(a); c > least && !math.IsInf(c, 0) {
		return c
	}
	return least
}
