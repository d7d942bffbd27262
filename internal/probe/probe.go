package probe

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// Operator is what a probe needs of F.
type Operator interface {
	oracle.Operator
	oracle.JVPer
	oracle.VJPer
}

// Subject is an operator on a set.
type Subject struct {
	F   Operator
	Set set.Set
	// Start is in the set, and the points are drawn around it.
	Start []float64
	// Tangent projects v, in place, on the directions in which the set extends.
	Tangent func(v []float64)
}

// Findings hold for the points that were tried. J is the Jacobian along the set.
type Findings struct {
	Points    int // at which F and J are finite
	NotFinite int // other points
	// Curvature is the least vᵀJv/vᵀv that was seen. F is not monotone if it is negative.
	Curvature float64
	// L0 is the largest ‖J‖, and L1 the largest ‖J(x) − J(y)‖/‖x − y‖, that was
	// seen. They are lower bounds on the Lipschitz constants of F and J.
	L0, L1 float64
}

const (
	points       = 24
	lanczosSteps = 60
	powerSteps   = 6
	leastSteps   = 2 // taken even when the time is up
	roundingTol  = 1e-9
)

// spreads are the sizes of the draws, relative to each entry of the start or to 1.
var spreads = []float64{1, 0.1, 0.5, 3}

// Run probes s, with the same points on every call. When ctx ends, it cuts the
// work short and returns what it has.
func Run(ctx context.Context, s Subject) Findings {
	p := newProber(ctx, s)
	found := Findings{Curvature: math.Inf(1)}
	for i := 0; i < points && (i == 0 || ctx.Err() == nil); i++ {
		x := p.draw(spreads[i%len(spreads)])
		l0, curvature, ok := p.spectrum(x)
		if !ok {
			found.NotFinite++
			continue
		}
		if math.Abs(curvature) <= roundingTol*l0 {
			curvature = 0
		}
		found.Points, found.Curvature, found.L0 = found.Points+1, min(found.Curvature, curvature), max(found.L0, l0)
		if l1 := p.variation(x); l1 > found.L1 && !math.IsInf(l1, 0) {
			found.L1 = l1
		}
	}
	return found
}

// CurvesDown reports whether it finds a v along the set with vᵀJv < 0, at the
// start itself. It does not use s.Set.
func CurvesDown(ctx context.Context, s Subject) bool {
	p := newProber(ctx, s)
	found := p.lanczos(p.symmetricPart(s.Start))
	return found.finite && found.least < -roundingTol*p.size
}

type prober struct {
	Subject
	ctx  context.Context
	rand *rand.Rand
	size float64 // the largest ‖Jᵀv‖ so far, for a unit v
}

func newProber(ctx context.Context, s Subject) *prober {
	return &prober{Subject: s, ctx: ctx, rand: rand.New(rand.NewPCG(1, 2))}
}

func (p *prober) vector() []float64 { return make([]float64, len(p.Start)) }

func (p *prober) goOn(step int) bool { return step < leastSteps || p.ctx.Err() == nil }

// draw returns a random point of the set. One that falls outside is mirrored
// in, since a projection would leave it on the edge, where slopes may be infinite.
func (p *prober) draw(spread float64) []float64 {
	z, x := p.vector(), p.vector()
	for i, c := range p.Start {
		z[i] = c + spread*max(1, math.Abs(c))*(2*p.rand.Float64()-1)
	}
	p.Set.Project(x, z)
	for i := range z {
		z[i] = 2*x[i] - z[i]
	}
	p.Set.Project(x, z)
	return x
}

// direction returns a random unit vector along the set, or zeros for a single point.
func (p *prober) direction() []float64 {
	v := p.vector()
	for i := range v {
		v[i] = p.rand.NormFloat64()
	}
	p.Tangent(v)
	normalize(v)
	return v
}

func normalize(v []float64) (norm float64) {
	if norm = floats.Norm(v, 2); norm > 0 {
		floats.Scale(1/norm, v)
	}
	return norm
}

// spectrum estimates ‖J‖ and the least eigenvalue of (J + Jᵀ)/2 at x.
func (p *prober) spectrum(x []float64) (norm, curvature float64, finite bool) {
	scratch := p.vector()
	if p.F.Eval(scratch, x); !kernel.AllFinite(scratch) {
		return 0, 0, false
	}
	symmetric := p.lanczos(p.symmetricPart(x))
	square := p.lanczos(func(dst, v []float64) {
		p.F.JVP(scratch, x, v)
		p.Tangent(scratch)
		p.F.VJP(dst, x, scratch)
	})
	return math.Sqrt(max(square.most, 0)), symmetric.least, symmetric.finite && square.finite
}

// symmetricPart returns the product with (J + Jᵀ)/2 at x.
func (p *prober) symmetricPart(x []float64) func(dst, v []float64) {
	scratch := p.vector()
	return func(dst, v []float64) {
		p.F.JVP(dst, x, v)
		p.F.VJP(scratch, x, v)
		p.size = max(p.size, floats.Norm(scratch, 2))
		floats.Add(dst, scratch)
		floats.Scale(0.5, dst)
	}
}

// variation estimates the largest ‖J(y) − J(x)‖/‖y − x‖ near x. It runs the
// power method on J(y) − J(x), and moves y along the direction that it finds.
func (p *prober) variation(x []float64) (largest float64) {
	v, u, y, scratch := p.direction(), p.vector(), p.vector(), p.vector()
	reach := 1e-2 * max(1, kernel.MaxAbs(x))
	difference := func(product func(dst, x, v []float64), dst, of []float64) float64 {
		product(dst, y, of)
		product(scratch, x, of)
		size := floats.Norm(scratch, 2)
		floats.Sub(dst, scratch)
		if p.Tangent(dst); floats.Norm(dst, 2) <= roundingTol*size {
			clear(dst)
		}
		return normalize(dst)
	}
	for step := 0; step < powerSteps && p.goOn(step+1); step++ {
		p.Set.Project(y, floats.AddScaledTo(scratch, x, reach, v))
		if slices.Equal(x, y) || !(difference(p.F.JVP, u, v) > 0) {
			break
		}
		if rate := difference(p.F.VJP, v, u) / floats.Distance(x, y, 2); rate > largest {
			largest = rate
		}
	}
	return largest
}
