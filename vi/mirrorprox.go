package vi

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
)

// MirrorProx is the method of Nemirovski (2004): [Extragradient] in the geometry
// that suits the set. On each factor that is a [set.Simplex], the step from v is
//
//	xᵢ ∝ vᵢ·exp(−γFᵢ/total),
//
// and on the others it is a projection. An iteration takes two calls of F. For a
// game on simplices, the gap of the γ-weighted average of the x grows only with
// the logarithm of the number of strategies. A recorder sees x as X.
//
// Such a step cannot leave a face, so a start with a zero in a simplex is first
// moved halfway to the simplex's centre.
type MirrorProx struct {
	// Step is γ, which should be at most 1/L₀, with lengths in a simplex measured
	// by ‖·‖₁ and values of F by ‖·‖∞. If it is zero, γ is adjusted in each
	// iteration so that the inequality behind the rate holds.
	Step float64
}

// Start implements [Method].
func (m MirrorProx) Start(run *Run) (Stepper, error) {
	size, err := newStepSize(run, "MirrorProx", m.Step, 1)
	if err != nil {
		return nil, err
	}
	vector := run.newVector
	p := &mirrorProx{
		run: run, size: size, simplices: face.AppendSimplices(nil, run.Set, 0), fv: run.F0, fx: vector(), diff: vector(),
		v: mirrored{run.X0, vector()}, x: mirrored{vector(), vector()}, next: mirrored{vector(), vector()},
	}
	for _, s := range p.simplices {
		v := p.v.point[s.Start:s.End]
		if floats.Min(v) <= 0 {
			kernel.Affine(v, 0.5, v, s.Total/float64(2*len(v)))
			p.moved = true
		}
		kernel.Log(p.v.log[s.Start:s.End], v)
	}
	return p, nil
}

// mirrored is a point with the logarithms of its entries in simplices, which
// outlast an underflow.
type mirrored struct{ point, log []float64 }

type mirrorProx struct {
	run          *Run
	size         *stepSize
	simplices    []face.Simplex
	v, x, next   mirrored
	fv, fx, diff []float64
	moved        bool // since F(v) was evaluated
}

func (p *mirrorProx) Step() (Step, error) {
	if p.moved {
		p.run.Eval(p.fv, p.v.point)
		if err := p.run.CheckFinite(p.fv); err != nil {
			return Step{}, err
		}
	}
	step, err := p.size.search(p.fx, p.try)
	if err != nil {
		return Step{}, err
	}
	p.v, p.next, p.moved = p.next, p.v, true
	return Step{V: p.next.point, X: p.x.point, FX: p.fx, Lambda: step}, nil
}

// try returns a secant for which γ·change ≤ length gives the proof's inequality,
// γ⟨F(x) − F(v), x − next⟩ ≤ D(x, v) + D(next, x).
func (p *mirrorProx) try(step float64) secant {
	p.move(p.x, step, p.fv)
	p.run.Eval(p.fx, p.x.point)
	p.move(p.next, step, p.fx)
	if p.size.fixed || len(p.simplices) == 0 || !kernel.AllFinite(p.fx) {
		return p.size.between(p.x.point, p.fx, p.v.point, p.fv)
	}
	seen, second := secant{length: p.separation(p.x, p.v)}, p.separation(p.next, p.x)
	if second > 0 {
		for i, x := range p.x.point {
			seen.change += (p.fx[i] - p.fv[i]) * (x - p.next.point[i])
		}
		seen.change = max(seen.change/second, 0)
	}
	return seen
}

// move takes the step from v along −f.
func (p *mirrorProx) move(to mirrored, step float64, f []float64) {
	p.run.ProjectStep(to.point, p.v.point, step, f)
	for _, s := range p.simplices {
		x, log := to.point[s.Start:s.End], to.log[s.Start:s.End]
		kernel.Affine(log, 1, f[s.Start:s.End], -floats.Min(f[s.Start:s.End])) // a common part would only add rounding
		kernel.AxpyTo(log, -step/s.Total, log, p.v.log[s.Start:s.End])
		kernel.Affine(log, 1, log, -floats.Max(log))
		kernel.Exp(x, log)
		scale := s.Total / kernel.Sum(x)
		kernel.Scale(x, scale, x)
		kernel.Affine(log, 1, log, math.Log(scale))
	}
}

// separation returns √(2D(a, b)). The Bregman distance D is the total times the
// relative entropy on a simplex, and half the squared distance elsewhere.
func (p *mirrorProx) separation(a, b mirrored) float64 {
	const cancels = 1e-4 // below it, the series is the more accurate
	kernel.Sub(p.diff, a.point, b.point)
	entropy := 0.0
	for _, s := range p.simplices {
		clear(p.diff[s.Start:s.End])
		for i := s.Start; i < s.End; i++ {
			if d := a.log[i] - b.log[i]; math.Abs(d) < cancels {
				entropy += s.Total * b.point[i] * d * d * (0.5 + d/3)
			} else {
				entropy += s.Total * (a.point[i]*(d-1) + b.point[i])
			}
		}
	}
	return math.Hypot(kernel.Norm(p.diff), math.Sqrt(2*max(entropy, 0)))
}
