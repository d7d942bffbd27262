package composite

import (
	"cmp"
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
)

// separable is a user's g that is a sum of functions of one entry each.
type separable interface {
	Prox
	ProxEntry(i int, x, t float64) float64
}

// entrywise is to a separable g what [foreign] is to any. Each entry has its own
// units, and the derivative is diagonal.
type entrywise struct {
	g            separable
	unit, weight []float64
	fault        *fault
}

func newEntrywise(g separable) *entrywise {
	ones := slices.Repeat([]float64{1}, g.Dim())
	return &entrywise{g, ones, ones, new(fault)}
}

func (e *entrywise) Dim() int                  { return len(e.unit) }
func (e *entrywise) Value(x []float64) float64 { return valueOf(e.g, x) }

func (e *entrywise) at(i int, y, t float64) float64 {
	if !kernel.Finite(y) { // the user's map is spared these
		return y
	}
	x := e.unit[i] * y
	image := e.g.ProxEntry(i, x, max(t*e.unit[i]*e.weight[i], leastStep))
	if !kernel.Finite(image) && math.Abs(x) < moderate {
		e.fault.note("ProxEntry", i, x, image)
	}
	return image / e.unit[i]
}

func (e *entrywise) Prox(dst, y []float64, t float64) {
	for i, yi := range y {
		dst[i] = e.at(i, yi, t)
	}
}

// residual adds the rounding of x to each magnitude, as that may hide as much of f.
func (e *entrywise) residual(dst, x, f []float64, t float64) {
	for i, xi := range x {
		r := xi - e.at(i, xi-f[i], t)
		dst[i] = r + math.Copysign(kernel.Epsilon*xi, r)
	}
}

// describe takes each slope from a difference.
func (e *entrywise) describe(f *face.Face, offset int, z, x []float64, t float64) {
	const rootEpsilon, flat = 0x1p-26, 1e-6
	for i, zi := range z {
		moved := zi + math.Copysign(rootEpsilon*cmp.Or(max(math.Abs(zi), math.Abs(x[i])), 1), zi)
		switch slope := (e.at(i, moved, t) - x[i]) / (moved - zi); {
		case !(slope > flat):
			f.FixAll(offset+i, 1)
		case slope < 1-flat:
			bend(f, offset+i, 1/slope-1)
		}
	}
}

func (e *entrywise) stopAtKinks(z, x []float64, t float64) {
	for i, xi := range x {
		if xi*e.at(i, z[i], t) < 0 && e.at(i, 0, t) == 0 {
			z[i] = 0
		}
	}
}

func (e *entrywise) restated(row, col []float64) Term {
	r := &entrywise{e.g, make([]float64, len(col)), make([]float64, len(row)), e.fault}
	kernel.Mul(r.unit, e.unit, col)
	kernel.Mul(r.weight, e.weight, row)
	return r
}

func (e *entrywise) appendCoupled(runs []face.Run, _ int) []face.Run { return runs }
