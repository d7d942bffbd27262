package vi

import (
	"time"

	"github.com/viji-go/viji/internal/kernel"
)

// The defaults of [Settings].
const (
	DefaultTol           = 1e-8
	DefaultMaxIterations = 100_000
)

// Settings say when a solve stops and who watches it. The zero value, like a
// nil pointer, means the defaults.
type Settings struct {
	// Tol is the largest residual ‖x − P(x − F(x))‖∞ that counts as solved.
	//
	// Zero asks for a test that holds in any units. Each row's residual must then be small
	// compared with the row's terms, and also be at most [DefaultTol] or as small as
	// rounding allows.
	Tol float64

	// MaxIterations, MaxCalls and MaxTime limit the work; zero is no limit.
	// If all three are zero, the limit is [DefaultMaxIterations]. MaxCalls
	// bounds [Stats.Calls], and the step under way may overrun it a little.
	MaxIterations int
	MaxCalls      int
	MaxTime       time.Duration

	// RunToLimit goes on past Tol, to a limit or until the method can no
	// longer move. The status still tells whether the result meets Tol.
	RunToLimit bool

	// Seed seeds [Run.Rand]. The same seed gives the same bits.
	Seed uint64

	// Recorder, if not nil, is called after every iteration. An error from it
	// ends the solve with the status [Stopped].
	Recorder func(*Iteration) error
}

// Iteration is what a recorder sees. It and its slices are valid only during
// the call, and must not be changed.
type Iteration struct {
	Step
	Residual float64 // at X
	Stats    Stats   // so far; Stats.Iterations is 1 at the first call
}

// withDefaults returns a checked copy of s, which may be nil.
func (s *Settings) withDefaults() (Settings, error) {
	var out Settings
	if s != nil {
		out = *s
	}
	err := checkConstants("Settings",
		constant{"Tol", out.Tol},
		constant{"MaxIterations", float64(out.MaxIterations)},
		constant{"MaxCalls", float64(out.MaxCalls)},
		constant{"MaxTime", out.MaxTime.Seconds()})
	if out.Tol == 0 {
		out.Tol = DefaultTol
	}
	if out.MaxIterations == 0 && out.MaxCalls == 0 && out.MaxTime == 0 {
		out.MaxIterations = DefaultMaxIterations
	}
	return out, err
}

// constant is a named field that must be finite and not negative.
type constant struct {
	name  string
	value float64
}

func checkConstants(owner string, constants ...constant) error {
	for _, c := range constants {
		if c.value < 0 || !kernel.Finite(c.value) {
			return invalid("%s.%s is %v; it must be finite and not negative", owner, c.name, c.value)
		}
	}
	return nil
}
