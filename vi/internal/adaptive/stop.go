package adaptive

import (
	"errors"
	"fmt"
	"math"

	"github.com/viji-go/viji/internal/fault"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/set"
)

// Reason is why a solver gave up.
type Reason int

// The reasons.
const (
	Stalled Reason = iota
	Diverged
	Rounding
)

// StopError is the error of a solver that has given up.
type StopError struct {
	Reason Reason
	Advice error
}

func (f *StopError) Error() string { return f.Advice.Error() }

// milestone is a phase's last clear progress.
type milestone struct {
	own, user, value float64 // the phase's residual, the user's, and ‖F‖∞
	epoch, trials    int
}

// update moves the milestone to a point that has cut a residual tenfold. The
// phase's own starts afresh in each epoch, and so could fall for ever; it counts
// only if something in the user's units has fallen too.
func (m *milestone) update(own, user, value float64, epoch, trials int) {
	if m.epoch != epoch {
		m.own, m.epoch = own, epoch
	}
	if user < m.user/10 || own < m.own/10 && (user < m.user/2 || value < m.value/2) {
		*m = milestone{min(own, m.own), min(user, m.user), min(value, m.value), epoch, trials}
	}
}

// naturalResidual returns x − P(x − f) in the user's units, as f or scratch.
func (s *Solver) naturalResidual(x, f []float64) []float64 {
	if s.UserSet == nil {
		return f
	}
	set.Residual(s.a, s.UserSet, x, f)
	return s.a
}

func (s *Solver) userResidual(x, f []float64) float64 { return kernel.MaxAbs(s.naturalResidual(x, f)) }

// isFar reports whether a point of the given size has left the scene.
func (s *Solver) isFar(size float64) bool { return size > 1e6*max(1, kernel.MaxAbs(s.start)) }

// overBudget reports whether the later stages have had their share of calls.
func (s *Solver) overBudget() bool {
	const small = 8
	perStep := 1 // differences count in full only for a small problem
	if s.jac.Differenced() && s.N > small {
		perStep = s.N
	}
	return s.stage > 0 && s.Evals >= budget*perStep && s.Evals-s.halvedAt >= grace*perStep
}

// hopeless reports whether to spare a large problem the methods for F that is not
// monotone. Dual steps on a monotone F stay bounded if it has a solution, and they
// have run away in two sets of units.
func (s *Solver) hopeless() bool { return s.N > maxRandomSize && s.stage == 2 && s.escapes == 2 }

// atRoundingLevel reports whether each entry of the residual at p meets the
// tolerance or is no more than a few roundings of x can cause.
func (s *Solver) atRoundingLevel(p *point) bool {
	const roundings, probes = 64, 4
	size := kernel.MaxAbs(s.UserPoint(p.y))
	if size > 2*s.halvedSize || p.residual > 1e-9*(s.jac.B.Norm()+s.c)*kernel.Norm(p.y) {
		return false // running away also makes the noise large
	}
	noise := s.NewVector()
	for range probes {
		for i, y := range p.y {
			s.a[i] = kernel.Epsilon * y * s.rand.NormFloat64()
		}
		s.jac.B.MulVec(s.b, s.a)
		kernel.Abs(s.b, s.b)
		kernel.Max(noise, noise, s.b)
	}
	copy(noise, s.UserValue(noise))
	x, f := s.UserPoint(p.y), s.UserValue(p.f)
	residual := s.naturalResidual(x, f)
	for i, r := range residual { // a bound cuts a large F down to the distance from it
		if s.b[i] = r; math.Abs(r) > max(s.tol, roundings*kernel.Epsilon*math.Abs(x[i])) {
			s.b[i] = f[i]
		}
	}
	for _, r := range s.Coupled { // a projection mixes their errors, and adds its own
		part := func(v []float64) float64 { return kernel.MaxAbs(v[r.Start:r.End]) }
		kernel.Fill(noise[r.Start:r.End], part(noise)+kernel.Epsilon*(part(x)+part(f)))
		copy(s.b[r.Start:r.End], residual[r.Start:r.End])
	}
	for i, r := range s.b {
		if math.Abs(r) > max(s.tol, roundings*noise[i]) {
			return false
		}
	}
	return true
}

var errRounding = &StopError{Rounding, fault.RoundingError("Tol")}

func (s *Solver) failure() error {
	if s.ranAway {
		return &StopError{Diverged, fmt.Errorf(
			"the iterates ran off to ‖x‖∞ = %.2g; there may be no solution, or a bound may be missing", s.farthest)}
	}
	return &StopError{Stalled, errors.New(
		"no method lowers the residual further; there may be no solution, F may be noisy or jump, or another start may help")}
}
