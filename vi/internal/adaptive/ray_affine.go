package adaptive

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
)

// F is tried at distances from nearestProbe on: along the ray, and up to probeSpread times as far beside it.
const nearestProbe, probeSpread = 0.1, 2

// isAffine reports whether F matches its model at points of the set from near the start to very far
// from it. A monotone F that does so all along d has no solution, so most of the points lie there.
func (r *ray) isAffine() bool {
	y, f, h, model := r.NewVector(), r.NewVector(), r.NewVector(), r.NewVector()
	length := kernel.MaxAbs(r.d)
	matches := func(distance, spread float64) bool {
		kernel.AxpyTo(h, distance/length, r.d, r.y0)
		if spread != 0 {
			for i := range h {
				h[i] += distance * spread * math.Sin(distance+float64(i*i))
			}
		}
		r.Project(y, h)
		if r.stop() != nil || !r.Eval(f, y) {
			return false
		}
		kernel.Sub(h, y, r.y0)
		r.entries.MulVecTo(model, h)
		for i, size := range r.rowTerms(y) {
			if !(math.Abs(f[i]-r.f0[i]-model[i]) <= affineError*size) {
				return false
			}
		}
		return true
	}
	for _, distance := range []float64{nearestProbe, 1, 10, 100, 1e3, 1e6, 1e12, 1e24} {
		if !matches(distance, probeSpread) || !matches(distance, -probeSpread) {
			return false
		}
	}
	for distance := nearestProbe; distance < 1/kernel.Epsilon; distance *= 2 {
		if !matches(distance, 0) {
			return false
		}
	}
	return true
}

// rowTerms returns |F(y0)| + |B|(|y| + |y0|), and overwrites y.
func (r *ray) rowTerms(y []float64) []float64 {
	b, sizes := r.entries, r.work[0]
	for i, yi := range y {
		y[i] = math.Abs(yi) + math.Abs(r.y0[i])
	}
	kernel.Abs(sizes, r.f0)
	for i := range max(len(b.RowStart)-1, 0) {
		for p := b.RowStart[i]; p < b.RowStart[i+1]; p++ {
			sizes[i] += math.Abs(b.Val[p]) * y[b.Col[p]]
		}
	}
	for k := range b.Rank {
		u, v := b.Term(k)
		size := absDot(v, y)
		for i, ui := range u {
			sizes[i] += size * math.Abs(ui)
		}
	}
	return sizes
}
