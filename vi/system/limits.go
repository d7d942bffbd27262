package system

import (
	"time"

	"github.com/viji-go/viji/vi"
)

// remaining returns the settings for the next attempt.
func (s *solver) remaining() *vi.Settings {
	left := s.settings
	if left.MaxIterations > 0 {
		left.MaxIterations = max(left.MaxIterations-s.stats.Iterations, 1)
	}
	if left.MaxCalls > 0 {
		left.MaxCalls = max(left.MaxCalls-s.stats.Calls(), 1)
	}
	if left.MaxTime > 0 {
		left.MaxTime = max(left.MaxTime-time.Since(s.began), 1)
	}
	left.Recorder = func(it *vi.Iteration) error {
		s.visit(it.X)
		if s.settings.Recorder == nil {
			return nil
		}
		overall := *it
		overall.Stats = plus(s.stats, it.Stats)
		return s.settings.Recorder(&overall)
	}
	return &left
}

// exhausted reports whether the attempts together have reached a limit.
func (s *solver) exhausted() bool {
	limit := s.settings
	return s.ctx.Err() != nil ||
		limit.MaxIterations > 0 && s.stats.Iterations >= limit.MaxIterations ||
		limit.MaxCalls > 0 && s.stats.Calls() >= limit.MaxCalls ||
		limit.MaxTime > 0 && time.Since(s.began) >= limit.MaxTime
}

func plus(a, b vi.Stats) vi.Stats {
	return vi.Stats{
		Iterations: a.Iterations + b.Iterations, Evals: a.Evals + b.Evals, JVPs: a.JVPs + b.JVPs, VJPs: a.VJPs + b.VJPs,
		Jacobians: a.Jacobians + b.Jacobians, Derivatives: a.Derivatives + b.Derivatives,
		Factorizations: a.Factorizations + b.Factorizations, Rejected: a.Rejected + b.Rejected, Runtime: a.Runtime + b.Runtime,
	}
}
