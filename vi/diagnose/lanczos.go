package diagnose

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/viji-go/viji/internal/kernel"
)

// A prober samples the Jacobian of f on a subspace.
type prober struct {
	ctx     context.Context
	f       Operator
	tangent func(v []float64) // projects v, in place, on the subspace
	rand    *rand.Rand
	size    float64 // the largest ‖Jᵀv‖ so far, for a unit v
}

func newProber(ctx context.Context, f Operator, tangent func([]float64)) *prober {
	return &prober{ctx: ctx, f: f, tangent: tangent, rand: rand.New(rand.NewPCG(1, 2))}
}

func (p *prober) vector() []float64 { return make([]float64, p.f.Dim()) }

func (p *prober) goOn(step int) bool { return step < leastSteps || p.ctx.Err() == nil }

// direction returns a random unit vector along the set, or zeros for a single point.
func (p *prober) direction() []float64 {
	v := p.vector()
	for i := range v {
		v[i] = p.rand.NormFloat64()
	}
	p.tangent(v)
	normalize(v)
	return v
}

func normalize(v []float64) (norm float64) {
	norm = floats.Norm(v, 2)
	if norm > 0 {
		floats.Scale(1/norm, v)
	}
	return norm
}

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
		p.tangent(w)
		beta = normalize(w)
		if !kernel.Finite(whole + beta) {
			return extremes{}
		}
		diagonal, beside, scale = append(diagonal, alpha), append(beside, beta), max(scale, whole)
		if beta <= 1e-7*scale { // what is left is rounding error
			break
		}
		previous, v, w = v, w, previous
	}
	return tridiagonalExtremes(diagonal, beside, scale)
}

// tridiagonalExtremes overwrites a symmetric tridiagonal matrix, whose entries
// are at most about scale. gonum's Dsterf panics where it must rescale a block,
// so it gets entries near 1, or zeros.
func tridiagonalExtremes(diagonal, beside []float64, scale float64) extremes {
	const negligible = 1e-100 // Dsterf rescales below about 1e-122
	_, exponent := math.Frexp(scale)
	for _, entries := range [][]float64{diagonal, beside} {
		for i, e := range entries {
			entries[i] = math.Ldexp(e, -exponent)
			if math.Abs(entries[i]) < negligible {
				entries[i] = 0
			}
		}
	}
	finite := gonum.Implementation{}.Dsterf(len(diagonal), diagonal, beside)
	return extremes{math.Ldexp(diagonal[0], exponent), math.Ldexp(diagonal[len(diagonal)-1], exponent), finite}
}
