package train

import (
	"errors"
	"fmt"
	"math"

	"github.com/viji-go/viji/internal/fault"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/oracle"
)

var (
	// ErrCheckpoint marks a file that is damaged, foreign, or of a later format.
	ErrCheckpoint = errors.New("unusable checkpoint")
	// ErrMismatch marks a checkpoint or weights that belong to another model or run.
	ErrMismatch = errors.New("the checkpoint does not fit")
)

// From these magnitudes on a number counts as infinite, since its square soon is.
const max64, max32 = 1e150, 1e18

// NotFiniteError ends a run in which F or a weight is NaN, or beyond ±1e150
// (±1e18 in float32). It wraps [vi.ErrNotFinite].
type NotFiniteError struct {
	Step  int // counted from 1
	Block string
	Value float64

	what, entry string
	origin      string // the ranks whose batches gave it, if only some did
}

// Error names the step, the block and the value.
func (e *NotFiniteError) Error() string {
	hint := "a smaller step size may help"
	if e.origin != "" {
		hint = "it comes from the batch of " + e.origin + "; if the data there are sound, " + hint
	}
	return fmt.Sprintf("train: at step %d, %s is not finite in block %q (%.3g at %s); %s",
		e.Step, e.what, e.Block, e.Value, e.entry, hint)
}

// Unwrap returns [vi.ErrNotFinite].
func (e *NotFiniteError) Unwrap() error { return vi.ErrNotFinite }

// firstNotFinite returns the first unusable entry of v, as a block and an index in it.
func firstNotFinite[T kernel.Float](blocks []oracle.Block, v []T) (block oracle.Block, index int, found bool) {
	maxMagnitude := byPrecision[T](max64, max32)
	if kernel.MaxAbs(v) <= maxMagnitude {
		return block, 0, false
	}
	for _, b := range blocks {
		for i, value := range of(b, v) {
			if !(math.Abs(float64(value)) <= float64(maxMagnitude)) {
				return b, i, true
			}
		}
	}
	return block, 0, false
}

func invalid(format string, args ...any) error  { return fault.New(vi.ErrInvalid, format, args...) }
func mismatch(format string, args ...any) error { return fault.New(ErrMismatch, format, args...) }
