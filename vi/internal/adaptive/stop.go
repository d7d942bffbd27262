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
	Ray    []float64 // not nil if it proves that there is no solution
}

func (f *StopError) Error() string { return f.Advice.Error() }

// naturalResidual returns x − P(x − f) in the user's units, as f or scratch.
func (s *Solver) naturalResidual(x, f []float64) []float64 {
	if s.UserSet == nil {
		return f
	}
	set.Residual(s.work[0], s.UserSet, x, f)
	return s.work[0]
}

// idleSteps may pass without the residual halving before rounding is suspected.
const idleSteps = 4

// smallProblem is the size up to which it is cheap to try every stage for the tiniest entries.
const smallProblem = 64

// hasSettled reports whether a larger problem has stopped improving within the
// tolerance and near rounding level, as degenerate linear programs do.
func (s *Solver) hasSettled(p *point, now reading, more bool) bool {
	stuck := s.idle > 1 || !more
	return s.settings.Strict && s.N > smallProblem && stuck && now.user <= s.settings.Tol && s.cancels(p)
}

// atRoundingLevel reports whether each entry of the residual at p meets the
// tolerance or is no more than a few roundings of x can cause.
func (s *Solver) atRoundingLevel(p *point, now reading) bool {
	const roundings = 64
	if someFall*now.size > s.halved.size || !s.cancels(p) {
		return false // running away also makes the noise large
	}
	tol := s.settings.Tol
	if s.settings.Strict {
		tol = 0
	}
	noise := s.noise(p.y)
	x, f := s.UserPoint(p.y), s.UserValue(p.f)
	residual, misfit := s.naturalResidual(x, f), s.work[1]
	for i, r := range residual {
		misfit[i] = r
		if math.Abs(r) > max(tol, roundings*kernel.Epsilon*math.Abs(x[i])) {
			misfit[i] = f[i] // a bound cuts a large F down to the distance from it
		}
	}
	for _, r := range s.Coupled { // a projection mixes their errors, and adds its own
		part := func(v []float64) float64 { return kernel.MaxAbs(v[r.Start:r.End]) }
		kernel.Fill(noise[r.Start:r.End], part(noise)+kernel.Epsilon*(part(x)+part(f)))
		copy(misfit[r.Start:r.End], residual[r.Start:r.End])
	}
	for i, r := range misfit {
		if math.Abs(r) > max(tol, roundings*noise[i]) {
			return false
		}
	}
	return true
}

// noise returns how much each row of F changes with the last digits of y, in the user's units.
func (s *Solver) noise(y []float64) []float64 {
	const probes = 4
	noise, probe, change := s.NewVector(), s.work[0], s.work[1]
	for range probes {
		for i, yi := range y {
			probe[i] = kernel.Epsilon * yi * s.settings.Rand.NormFloat64()
		}
		s.jac.B.MulVec(change, probe)
		kernel.Abs(change, change)
		kernel.Max(noise, noise, change)
	}
	copy(noise, s.UserValue(noise))
	return noise
}

var errRounding = &StopError{Reason: Rounding, Advice: fault.RoundingError("Tol")}

func (s *Solver) failure() error {
	if s.search.found != nil {
		return &StopError{Reason: Diverged, Advice: errors.New("there is no solution"), Ray: s.search.found}
	}
	if s.escape > 0 {
		return &StopError{Reason: Diverged, Advice: fmt.Errorf(
			"the iterates ran off to ‖x‖∞ = %.2g; there may be no solution, or a bound may be missing", s.escape)}
	}
	return &StopError{Reason: Stalled, Advice: errors.New(
		"no method lowers the residual further; there may be no solution, F may be noisy or jump, or another start may help")}
}
