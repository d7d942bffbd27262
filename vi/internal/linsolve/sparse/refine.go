package sparse

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
)

const (
	maxRefinements = 10
	roundingLevel  = 0x1p-50
)

// refiner recovers the accuracy that growth in the factors has cost.
type refiner struct {
	a                *pattern
	val              []float64
	b, trial, r, sum []float64
}

func (f *refiner) remember(a *pattern, val []float64) {
	n := a.size()
	f.a, f.val = a, append(f.val[:0], val...)
	f.b, f.trial, f.r, f.sum = kernel.Resize(f.b, n), kernel.Resize(f.trial, n), kernel.Resize(f.r, n), kernel.Resize(f.sum, n)
}

// solve repeats x ← x + A⁻¹(b − A·x) for as long as that halves the residual.
// On entry x is b.
func (f *refiner) solve(x []float64, substitute func(b []float64)) {
	copy(f.b, x)
	substitute(x)
	size, floor := f.residual(x)
	for step := 0; step < maxRefinements && size > floor; step++ {
		substitute(f.r)
		kernel.Add(f.trial, x, f.r)
		last := size
		if size, floor = f.residual(f.trial); size < last {
			copy(x, f.trial)
		}
		if size > last/2 {
			return
		}
	}
}

// trialError returns the backward error of a solve whose answer is of order one.
// That is the hard case: a huge answer would hide the error.
func (f *refiner) trialError(substitute func(b []float64)) float64 {
	x := make([]float64, len(f.b))
	for i := range x {
		x[i] = math.Sin(float64(i + 1))
	}
	clear(f.b)
	f.residual(x)
	copy(x, f.r)
	f.solve(x, substitute)
	size, floor := f.residual(x)
	return roundingLevel * size / floor
}

// residual stores b − A·x in r. It returns its size, and the size that rounding
// alone would give.
func (f *refiner) residual(x []float64) (size, floor float64) {
	copy(f.r, f.b)
	clear(f.sum)
	for i := range int32(len(x)) {
		for p := f.a.start[i]; p < f.a.start[i+1]; p++ {
			term := f.val[p] * x[f.a.col[p]]
			f.r[i] -= term
			f.sum[i] += math.Abs(term)
		}
	}
	return kernel.MaxAbs(f.r), roundingLevel * kernel.MaxAbs(f.sum)
}
