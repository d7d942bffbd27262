package affine

import (
	"errors"
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/linsolve"
)

const (
	maxNewtonSteps = 100
	creepWindow    = 4    // steps over which the rate of progress is measured
	largeProblem   = 1000 // from here on, Newton's method seldom recovers from a step uphill
	maxHalvings    = 3
	maxUphill      = 2 // steps that may fail to lower the residual
)

// newton runs semismooth Newton from z = V + normal/c.
func (s *Solver) newton(x, normal []float64, p *Problem) Result {
	kernel.AxpyTo(s.now.z, 1/p.Scale, normal, p.V)
	s.evaluate(&s.now, p)
	ok, interior := false, p.B.Kind() != linsolve.Krylov
	costly := false
	var history [creepWindow]float64
	for step, uphill := 0, 0; !ok && step < maxNewtonSteps; step++ {
		earlier := history[step%creepWindow]
		history[step%creepWindow] = s.now.norm
		lost := s.n >= largeProblem && (uphill == maxUphill || uphill > 0 && (step >= creepWindow || s.interior.canResume(p)))
		if interior && (lost || step >= 2*creepWindow && s.creeping(p, earlier)) {
			if interior, costly = false, s.n >= largeProblem; s.solveInterior(p) {
				ok = s.solved(p)
				continue
			}
		}
		if uphill == maxUphill || p.interrupted() || !s.direction(p) {
			break
		}
		if !s.search(p) {
			uphill++
		}
		ok = s.solved(p) || step == 0 && s.relaxAndSolve(p)
	}
	copy(x, s.now.x)
	kernel.Sub(normal, s.now.z, x)
	kernel.Scale(normal, p.Scale, normal)
	return Result{Residual: s.now.norm, Step: s.now.step, OK: ok || s.solved(p), Costly: costly}
}

// creeping reports whether, at the rate at which the residual has fallen from
// its earlier value, Newton's method would take longer than the interior one.
func (s *Solver) creeping(p *Problem, earlier float64) bool {
	const windows = 16
	return s.now.norm*math.Pow(s.now.norm/earlier, windows) > max(p.tolerance(s.now.step), 1e-6*s.now.norm)
}

func (s *Solver) solved(p *Problem) bool {
	return s.now.norm <= p.tolerance(s.now.step) || s.atRoundingLevel(p)
}

func (s *Solver) atRoundingLevel(p *Problem) bool {
	size := kernel.Norm(s.now.x)
	return s.now.norm <= p.roundingLevel(size)+8*epsilon*p.Scale*size
}

// evaluate completes a point from its z.
func (s *Solver) evaluate(at *point, p *Problem) {
	s.set.Project(at.x, at.z)
	h := s.rest
	kernel.Sub(h, at.x, p.V)
	p.B.MulVec(at.value, h)
	value, g, z, x := at.value[:len(h)], p.G[:len(h)], at.z[:len(h)], at.x[:len(h)]
	for i, hi := range h {
		value[i] += g[i] + p.Shift*hi + p.Scale*(z[i]-x[i])
	}
	at.norm, at.step = kernel.Norm(value), kernel.Norm(h)
}

func (s *Solver) direction(p *Problem) bool {
	s.face.At(s.set, s.now.z, s.now.x)
	return s.Direction(s.step, s.now.value, &s.face, p, p.enough(s.now.step, s.now.norm))
}

// Direction solves a linear system with the normal map's derivative on the
// face f, ((B + μI)P′ + c(I − P′))·dst = value, and reports whether it could.
// Along the face that is a shifted solve. Across it, the normal vector takes up
// what is left. Of p it needs only B, Shift and Scale.
func (s *Solver) Direction(dst, value []float64, f *face.Face, p *Problem, enough func(float64) float64) bool {
	dx, rest := dst, s.rest
	f.Stiffness = p.Scale
	if f.Opaque() {
		return s.opaque.solve(dx, value, f, p, enough(0))
	}
	copy(dx, value)
	f.Tangent(dx)
	if kernel.MaxAbs(dx) != 0 && (p.B.Factor(f, p.Shift) != nil || singular(p.B.Solve(dx, dx, enough))) {
		return false
	}
	if len(f.Fixed) == 0 && len(f.Normals) == 0 && len(f.Curvature) == 0 {
		return true
	}
	p.B.MulVec(rest, dx)
	kernel.Sub(rest, value, rest)
	kernel.Scale(rest, 1/p.Scale, rest)
	for i, k := range f.Curvature {
		rest[i] -= k * dx[i] // cancels the normal part of K·dx below
		dx[i] += k * dx[i]
	}
	for i, fixed := range f.Fixed {
		if fixed {
			dx[i] = rest[i]
		}
	}
	for _, a := range f.Normals {
		kernel.Axpy(a.Of(dx), kernel.Dot(a.Values, a.Of(rest)), a.Values)
	}
	return true
}

// search moves along the step, halving it a few times at most, and reports
// whether the residual fell.
func (s *Solver) search(p *Problem) bool {
	fell := false
	for halving, t := 0, 1.0; !fell && halving <= maxHalvings; halving, t = halving+1, t/2 {
		kernel.AxpyTo(s.trial.z, -t, s.step, s.now.z)
		s.evaluate(&s.trial, p)
		fell = s.trial.norm < s.now.norm
	}
	if s.trial.norm <= math.MaxFloat64 {
		s.now, s.trial = s.trial, s.now
	}
	return fell
}

// singular reports whether a linear solve gave nothing of use.
func singular(err error) bool { return errors.Is(err, linsolve.ErrSingular) }
