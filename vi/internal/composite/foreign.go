package composite

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/set"
)

// foreign is a user's g, of which only the proximal map is sure to be known.
type foreign struct {
	g            Prox
	unit, weight float64 // the subgradients at y are weight·∂g(unit·y)
	fault        *fault
}

// leastStep stands for t = 0, by which a user's formula may divide. As t falls,
// the proximal map tends to the projection on the domain of g.
const leastStep = 1e-100

func (o *foreign) Dim() int { return o.g.Dim() }

func (o *foreign) Prox(dst, y []float64, t float64) {
	x := make([]float64, len(y))
	kernel.Scale(x, o.unit, y)
	kernel.Fill(dst, math.NaN()) // so that an entry left unset cannot pass for an answer
	o.g.Prox(dst, x, max(t*o.unit*o.weight, leastStep))
	if !kernel.AllFinite(dst) && kernel.MaxAbs(x) < moderate {
		i := slices.IndexFunc(dst, func(v float64) bool { return !kernel.Finite(v) })
		o.fault.note("Prox", i, x[i], dst[i])
	}
	kernel.Scale(dst, 1/o.unit, dst)
}

func (o *foreign) Value(x []float64) float64 { return valueOf(o.g, x) }

func valueOf(g Prox, x []float64) float64 {
	if known, ok := g.(interface{ Value(x []float64) float64 }); ok {
		return known.Value(x)
	}
	return math.NaN()
}

// at returns the proximal map as the projection of a set that knows no faces.
func (o *foreign) at(t float64) set.Set {
	return set.Func(o.Dim(), func(dst, z []float64) { o.Prox(dst, z, t) })
}

func (o *foreign) residual(dst, x, f []float64, t float64) { set.Residual(dst, o.at(t), x, f) }

func (o *foreign) describe(f *face.Face, offset int, z, x []float64, t float64) {
	f.Add(o.at(t), offset, z, x)
}

// stopAtKinks looks for kinks at zero, where a penalty has them: it stops an entry
// whose image would change sign, if that makes the image exactly zero.
func (o *foreign) stopAtKinks(z, x []float64, t float64) {
	stopped, image := slices.Clone(z), make([]float64, len(z))
	o.Prox(image, z, t)
	for i, xi := range x {
		if xi*image[i] < 0 {
			stopped[i] = 0
		}
	}
	o.Prox(image, stopped, t)
	for i, y := range image {
		if y == 0 {
			z[i] = stopped[i]
		}
	}
}

func (o *foreign) restated(row, col []float64) Term {
	return &foreign{o.g, o.unit * col[0], o.weight * row[0], o.fault}
}

func (o *foreign) appendCoupled(runs []face.Run, offset int) []face.Run {
	return append(runs, face.Run{Start: offset, End: offset + o.Dim()})
}
