package composite

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
)

// Elastic is Σ L1ᵢ|xᵢ| + L2ᵢxᵢ²/2.
type Elastic struct{ L1, L2 []float64 }

// Dim implements [Prox].
func (e *Elastic) Dim() int { return len(e.L1) }

// Prox implements [Prox].
func (e *Elastic) Prox(dst, x []float64, t float64) {
	checkLengths(e, dst, x)
	for i, z := range x {
		w := t * e.L1[i]
		dst[i] = (z - min(max(z, -w), w)) / (1 + t*e.L2[i])
	}
}

// Value implements [Term].
func (e *Elastic) Value(x []float64) (sum float64) {
	for i, xi := range x {
		sum += e.L1[i]*math.Abs(xi) + e.L2[i]*xi*xi/2
	}
	return sum
}

func (e *Elastic) residual(dst, x, f []float64, t float64) {
	for i, xi := range x {
		w, k := t*e.L1[i], t*e.L2[i]
		dst[i] = min(max(xi, (f[i]-w+k*xi)/(1+k)), (f[i]+w+k*xi)/(1+k))
	}
}

func (e *Elastic) describe(f *face.Face, offset int, _, x []float64, t float64) {
	for i, xi := range x {
		if xi == 0 && t*e.L1[i] > 0 {
			f.FixAll(offset+i, 1)
		}
		bend(f, offset+i, t*e.L2[i])
	}
}

func (e *Elastic) stopAtKinks(z, x []float64, _ float64) {
	for i, xi := range x {
		if e.L1[i] > 0 && xi*z[i] < 0 {
			z[i] = 0
		}
	}
}

func (e *Elastic) restated(row, col []float64) Term {
	r := &Elastic{make([]float64, len(row)), make([]float64, len(row))}
	kernel.Mul(r.L1, e.L1, row)
	kernel.Mul(r.L2, e.L2, row)
	kernel.Mul(r.L2, r.L2, col)
	return r
}

func (e *Elastic) appendCoupled(runs []face.Run, _ int) []face.Run { return runs }

// Groups is the sum over runs of coordinates of a weight times the run's ‖·‖₂.
type Groups struct {
	Starts  []int // one more than Weights
	Weights []float64
}

func (g *Groups) of(k int, x []float64) []float64 { return x[g.Starts[k]:g.Starts[k+1]] }

// Dim implements [Prox].
func (g *Groups) Dim() int { return g.Starts[len(g.Weights)] }

// Prox implements [Prox].
func (g *Groups) Prox(dst, x []float64, t float64) {
	checkLengths(g, dst, x)
	for k, w := range g.Weights {
		if norm := kernel.Norm(g.of(k, x)); norm <= t*w {
			clear(g.of(k, dst))
		} else {
			kernel.Scale(g.of(k, dst), (norm-t*w)/norm, g.of(k, x))
		}
	}
}

// Value implements [Term].
func (g *Groups) Value(x []float64) (sum float64) {
	for k, w := range g.Weights {
		sum += w * kernel.Norm(g.of(k, x))
	}
	return sum
}

func (g *Groups) residual(dst, x, f []float64, t float64) {
	kernel.Sub(dst, x, f)
	for k, w := range g.Weights {
		z := g.of(k, dst)
		if norm := kernel.Norm(z); norm <= t*w {
			copy(z, g.of(k, x))
		} else {
			kernel.AxpyTo(z, t*w/norm, z, g.of(k, f))
		}
	}
}

// maxBend keeps the curvature of a tiny group from cancelling F's slope along it.
const maxBend = 1e10

// describe uses that the norm's Hessian is (I − uuᵀ)/‖x‖, with u = x/‖x‖.
func (g *Groups) describe(f *face.Face, offset int, _, x []float64, t float64) {
	for k, w := range g.Weights {
		part, start := g.of(k, x), offset+g.Starts[k]
		norm := kernel.Norm(part)
		switch {
		case t*w == 0:
		case norm == 0:
			f.FixAll(start, len(part))
		case len(part) > 1:
			kernel.Scale(f.NewRay(start, len(part), min(t*w/norm, maxBend)), 1/norm, part)
		}
	}
}

func (g *Groups) stopAtKinks(z, x []float64, _ float64) {
	for k, w := range g.Weights {
		if w > 0 && kernel.Dot(g.of(k, z), g.of(k, x)) < 0 {
			clear(g.of(k, z))
		}
	}
}

func (g *Groups) restated(row, _ []float64) Term {
	r := &Groups{g.Starts, make([]float64, len(g.Weights))}
	for k, w := range g.Weights {
		r.Weights[k] = w * row[g.Starts[k]]
	}
	return r
}

func (g *Groups) appendCoupled(runs []face.Run, offset int) []face.Run {
	for k := range g.Weights {
		if start, end := g.Starts[k], g.Starts[k+1]; end > start+1 {
			runs = append(runs, face.Run{Start: offset + start, End: offset + end})
		}
	}
	return runs
}
