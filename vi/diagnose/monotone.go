package diagnose

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// Operator is an F that can also multiply by its Jacobian and by the transpose of
// that. An *ad.Operator is one.
type Operator interface {
	oracle.Operator
	oracle.JVPer
	oracle.VJPer
}

// Monotonicity is what [Probe] saw at the points that it tried. In its comments, J is
// the Jacobian of F, restricted to the directions in which the set extends.
type Monotonicity struct {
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

// Probe tests F for monotonicity at random points of the set around start, which
// may leave out the multipliers. A set that is not from package set is taken to
// extend in every direction.
//
// It returns what it saw, with an error, if F or J was finite at no point
// (vi.ErrNotFinite), or if ctx ended before a negative curvature was found.
func Probe(ctx context.Context, f Operator, s set.Set, start []float64) (Monotonicity, error) {
	if ctx == nil {
		return Monotonicity{}, errNilContext
	}
	d, center, err := startIn(f, s, start)
	if err != nil {
		return Monotonicity{}, err
	}
	p := newProber(ctx, f, face.Hull(d.Set, d.Dim).Tangent)
	found := Monotonicity{Curvature: math.Inf(1)}
	for i := 0; i < points && (i == 0 || ctx.Err() == nil); i++ {
		x := p.draw(d.Set, center, spreads[i%len(spreads)])
		l0, curvature, ok := p.spectrum(x)
		if !ok {
			found.NotFinite++
			continue
		}
		if math.Abs(curvature) <= roundingTol*l0 {
			curvature = 0
		}
		found.Points, found.Curvature, found.L0 = found.Points+1, min(found.Curvature, curvature), max(found.L0, l0)
		if l1 := p.variation(d.Set, x); l1 > found.L1 && !math.IsInf(l1, 0) {
			found.L1 = l1
		}
	}
	switch {
	case found.Points == 0:
		found.Curvature = 0
		return found, cmp.Or(unfinished(ctx), fmt.Errorf("%w: it or its Jacobian is so at all %d points tried", vi.ErrNotFinite, found.NotFinite))
	case found.Curvature < 0:
		return found, nil
	}
	return found, unfinished(ctx)
}

// curvesDown reports whether it finds a tangent v with vᵀ(J + K)v < 0 at x. K is
// the curvature of the set, as in [face.Face].
func (p *prober) curvesDown(x, k []float64) bool {
	symmetric := p.symmetricPart(x)
	found := p.lanczos(func(dst, v []float64) {
		symmetric(dst, v)
		for i := range k {
			dst[i] += k[i] * v[i]
		}
	})
	return found.finite && found.least < -roundingTol*p.size
}

// draw returns a random point of the set. One that falls outside is mirrored
// in, since a projection would leave it on the edge, where slopes may be infinite.
func (p *prober) draw(s set.Set, center []float64, spread float64) []float64 {
	z, x := p.vector(), p.vector()
	for i, c := range center {
		z[i] = c + spread*max(1, math.Abs(c))*(2*p.rand.Float64()-1)
	}
	s.Project(x, z)
	for i := range z {
		z[i] = 2*x[i] - z[i]
	}
	s.Project(x, z)
	return x
}

// spectrum estimates ‖J‖ and the least eigenvalue of (J + Jᵀ)/2 at x.
func (p *prober) spectrum(x []float64) (norm, curvature float64, finite bool) {
	scratch := p.vector()
	p.f.Eval(scratch, x)
	if !kernel.AllFinite(scratch) {
		return 0, 0, false
	}
	p.size = 0
	symmetric := p.lanczos(p.symmetricPart(x))
	unit := max(p.size, 0x1p-1000) // about ‖J‖, whose square may overflow
	square := p.lanczos(func(dst, v []float64) {
		p.f.JVP(scratch, x, v)
		p.tangent(scratch)
		floats.Scale(1/unit, scratch)
		p.f.VJP(dst, x, scratch)
		floats.Scale(1/unit, dst)
	})
	return unit * math.Sqrt(max(square.most, 0)), symmetric.least, symmetric.finite && square.finite
}

// symmetricPart returns the product with (J + Jᵀ)/2 at x.
func (p *prober) symmetricPart(x []float64) func(dst, v []float64) {
	scratch := p.vector()
	return func(dst, v []float64) {
		p.f.JVP(dst, x, v)
		p.f.VJP(scratch, x, v)
		p.size = max(p.size, floats.Norm(scratch, 2))
		floats.Add(dst, scratch)
		floats.Scale(0.5, dst)
	}
}

// variation estimates the largest ‖J(y) − J(x)‖/‖y − x‖ near x. It runs the
// power method on J(y) − J(x), and moves y along the direction that it finds.
func (p *prober) variation(s set.Set, x []float64) (largest float64) {
	v, u, y, scratch := p.direction(), p.vector(), p.vector(), p.vector()
	reach := 1e-2 * max(1, kernel.MaxAbs(x))
	difference := func(product func(dst, x, v []float64), dst, of []float64) float64 {
		product(dst, y, of)
		product(scratch, x, of)
		size := floats.Norm(scratch, 2)
		floats.Sub(dst, scratch)
		p.tangent(dst)
		if floats.Norm(dst, 2) <= roundingTol*size {
			clear(dst)
		}
		return normalize(dst)
	}
	for step := 0; step < powerSteps && p.goOn(step+1); step++ {
		s.Project(y, floats.AddScaledTo(scratch, x, reach, v))
		if slices.Equal(x, y) || !(difference(p.f.JVP, u, v) > 0) {
			break
		}
		if rate := difference(p.f.VJP, v, u) / floats.Distance(x, y, 2); rate > largest {
			largest = rate
		}
	}
	return largest
}
