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
	a           *pattern
	val         []float64
	b, trial, r []float64
}

func (f *refiner) remember(a *pattern, val []float64) {
	n := a.size()
	f.a, f.val = a, append(f.val[:0], val...)
	f.b, f.trial, f.r = kernel.Resize(f.b, n), kernel.Resize(f.trial, n), kernel.Resize(f.r, n)
}

// solve repeats x ← x + A⁻¹(b − A·x) for as long as that halves the residual, and
// its norm is above tol. On entry x is b. It returns the backward error.
func (f *refiner) solve(x []float64, substitute func(b []float64), tol float64) float64 {
	copy(f.b, x)
	substitute(x)
	size, terms := f.residual(x)
	for step := 0; step < maxRefinements && size > roundingLevel*terms && (tol == 0 || kernel.Norm(f.r) > tol); step++ {
		substitute(f.r)
		kernel.Add(f.trial, x, f.r)
		last := size
		newSize, newTerms := f.residual(f.trial)
		if newSize < last {
			copy(x, f.trial)
			size, terms = newSize, newTerms
		}
		if size > last/2 {
			break
		}
	}
	if size == 0 {
		return 0
	}
	return size / terms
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
	return f.solve(x, substitute, 0)
}

// residual stores b − A·x in r. It returns its size, and that of |A|·|x|.
func (f *refiner) residual(x []float64) (size, terms float64) {
	col, val, p := f.a.col, f.val, int32(0)
	for i, end := range f.a.start[1:] {
		rest, sum := f.b[i], 0.0
		for ; p < end; p++ {
			term := val[p] * x[col[p]]
			rest, sum = rest-term, sum+math.Abs(term)
		}
		f.r[i], terms = rest, larger(terms, sum)
	}
	return kernel.MaxAbs(f.r), terms
}
