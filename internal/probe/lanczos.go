package probe

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
)

type extremes struct {
	least, most float64
	finite      bool
}

// lanczos estimates the extreme eigenvalues of a symmetric map along the set.
// Up to rounding, both estimates lie within its spectrum.
func (p *prober) lanczos(apply func(dst, v []float64)) extremes {
	v, previous, w := p.direction(), p.vector(), p.vector()
	var diagonal, beside []float64
	beta, scale := 0.0, 0.0
	for step := 0; step < min(lanczosSteps, len(v)) && p.goOn(step); step++ {
		apply(w, v)
		whole := floats.Norm(w, 2)
		floats.AddScaled(w, -beta, previous)
		alpha := floats.Dot(w, v)
		floats.AddScaled(w, -alpha, v)
		p.Tangent(w)
		if beta = normalize(w); math.IsNaN(whole+beta) || math.IsInf(whole+beta, 0) {
			return extremes{}
		}
		diagonal, beside, scale = append(diagonal, alpha), append(beside, beta), max(scale, whole)
		if beta <= 1e-7*scale { // what is left is rounding error
			break
		}
		previous, v, w = v, w, previous
	}
	finite := gonum.Implementation{}.Dsterf(len(diagonal), diagonal, beside)
	return extremes{diagonal[0], diagonal[len(diagonal)-1], finite}
}
