package accept

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/set"
)

const (
	// sizeOfZero stands for the size of entries that are 0. It is so small that only
	// the subgradients at 0 decide whether they move.
	sizeOfZero = 1e-30
	// longestStep stands for the step of a row that has no terms.
	longestStep = 1e100
)

// relateComposite is relate for a problem with a function g. Each entry, or coupled
// run, takes a proximal step that would move it by its own size if the terms of its
// row did not cancel. F is one of those terms, as a subgradient must balance it.
func (t *Test) relateComposite(p Point) float64 {
	steps, sizes, scaled := t.vector(), t.vector(), t.move
	kernel.Abs(sizes, p.X)
	kernel.Abs(steps, p.F)
	kernel.Add(steps, steps, t.terms)
	for _, r := range t.coupled {
		size, terms := kernel.MaxAbs(sizes[r.Start:r.End]), 0.0
		for i := r.Start; i < r.End; i++ {
			if p.X[i] != 0 || size == 0 { // F may be any size where it holds x at a corner
				terms = max(terms, steps[i])
			}
		}
		kernel.Fill(sizes[r.Start:r.End], size)
		kernel.Fill(steps[r.Start:r.End], terms)
	}
	for i, terms := range steps {
		if sizes[i] == 0 {
			sizes[i] = sizeOfZero
		}
		steps[i] = min(sizes[i]/terms, longestStep)
	}
	kernel.Mul(scaled, steps, p.F)
	set.Residual(t.relative, face.Restated(t.Set, steps, nil), p.X, scaled)
	for i, r := range t.relative {
		ratio := math.Abs(r) / sizes[i]
		// In a coupled run, a row with small terms must balance too, as far as rounding shows.
		if own := steps[i] * (t.terms[i] + math.Abs(p.F[i])); own > 0 {
			ratio = max(ratio, (math.Abs(r)-rounding*sizes[i])/own)
		}
		t.relative[i] = 1
		if ratio < 1 {
			t.relative[i] = ratio
		}
	}
	return kernel.MaxAbs(t.relative)
}
