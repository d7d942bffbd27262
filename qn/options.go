package qn

import (
	"errors"
	"fmt"
	"math"

	"github.com/viji-go/viji/internal/fault"
	"github.com/viji-go/viji/vi/oracle"
)

// Update chooses how the pairs change J. Below, F is monotone with Lipschitz
// constant L₀, and m is the memory.
type Update int

// The updates.
const (
	// Damped has α = m + 1. If 0 ⪯ J⁰ ⪯ L₀/(m + 1), then ‖∇F − J‖ ≤ 2L₀.
	Damped Update = iota
	// Broyden has α = 1, so that J·s = y for the newest pair.
	// If 0 ⪯ J⁰ ⪯ L₀, then ‖∇F − J‖ ≤ (m + 2)L₀.
	Broyden
	// Multisecant makes J·s = y hold for all the pairs at once. It skips an old pair whose
	// s is nearly a combination of newer ones. If J⁰ is not given, it is I times the mean
	// of the pairs' slopes sᵀy/sᵀs, or 0 if that is negative. This update usually takes
	// the fewest calls.
	Multisecant
)

// String returns the name in lower case.
func (u Update) String() string {
	switch u {
	case Damped:
		return "damped"
	case Broyden:
		return "broyden"
	case Multisecant:
		return "multisecant"
	}
	return fmt.Sprintf("Update(%d)", int(u))
}

// Pairs chooses where the pairs come from during a solve.
type Pairs int

// The sources of pairs.
const (
	// History takes the solver's steps and the changes of F over them. It
	// costs no call of the operator.
	History Pairs = iota
	// Sampled draws m fresh directions at each point, uniform on the unit
	// sphere. It costs m JVPs an iteration.
	Sampled
	// Directed takes JVPs along the step that the solver is about to make, until J is
	// accurate along it. That costs from 1 to m JVPs an iteration. These pairs join those
	// of [History], and the update is always [Multisecant].
	Directed
)

// String returns the name in lower case.
func (p Pairs) String() string {
	switch p {
	case History:
		return "history"
	case Sampled:
		return "sampled"
	case Directed:
		return "directed"
	}
	return fmt.Sprintf("Pairs(%d)", int(p))
}

const (
	// DefaultMemory is the number of pairs that the zero [Options] keep.
	DefaultMemory = 20
	// MaxMemory is the largest number of pairs; a solve costs its cube.
	MaxMemory = 4096
)

var (
	// ErrInvalid marks options or a saved state that make no sense.
	ErrInvalid = errors.New("qn: invalid input")
	// ErrSingular is returned for a shifted matrix that has no inverse.
	ErrSingular = errors.New("qn: the shifted matrix is singular")
	// ErrNoJVP is returned if pairs are to be sampled from an operator
	// without Jacobian-vector products. It wraps vi.ErrMissing.
	ErrNoJVP error = fault.MissingError("qn: sampled and directed pairs need an operator with a JVP method; history pairs do not")
)

// Options describe a quasi-Newton Jacobian. The zero value is the damped
// update from J⁰ = 0 on the last 20 history pairs.
type Options struct {
	// J0 ≥ 0 gives J⁰ = J0·I.
	J0 float64
	// Diagonal, in place of J0, gives J⁰ entry by entry.
	Diagonal []float64
	// Base, in place of J0 or Diagonal, makes J⁰ an inexact Jacobian of your own, which is
	// evaluated at each of the solver's points. The pairs correct it, and the
	// [Multisecant] update does that best.
	Base oracle.Approximator
	// Memory is m, the number of pairs kept. Zero means [DefaultMemory].
	Memory int
	Update Update
	// Pairs says which pairs [Options.Approximate] takes. A matrix from [New] gets its
	// pairs from [Matrix.Push], so there it only makes [Directed] imply [Multisecant].
	Pairs Pairs
}

func (o Options) check(n int) error {
	usable := func(v float64) bool { return v >= 0 && v <= math.MaxFloat64 }
	switch {
	case n < 1:
		return fmt.Errorf("%w: the dimension is %d", ErrInvalid, n)
	case !usable(o.J0):
		return fmt.Errorf("%w: J0 is %v; it must be finite and not negative", ErrInvalid, o.J0)
	case o.Memory < 0 || o.Memory > MaxMemory:
		return fmt.Errorf("%w: Memory is %d; it must be from 0 to %d", ErrInvalid, o.Memory, MaxMemory)
	case o.Update < Damped || o.Update > Multisecant:
		return fmt.Errorf("%w: Update is %d, not Damped, Broyden or Multisecant", ErrInvalid, o.Update)
	case o.Pairs < History || o.Pairs > Directed:
		return fmt.Errorf("%w: Pairs is %d, not History, Sampled or Directed", ErrInvalid, o.Pairs)
	case o.Base != nil && (o.Diagonal != nil || o.J0 != 0):
		return fmt.Errorf("%w: Base takes the place of J0 and Diagonal, but one of them is set", ErrInvalid)
	case o.Diagonal != nil && o.J0 != 0:
		return fmt.Errorf("%w: J0 and Diagonal are both set", ErrInvalid)
	case o.Diagonal != nil && len(o.Diagonal) != n:
		return fmt.Errorf("%w: Diagonal has length %d, not %d", ErrInvalid, len(o.Diagonal), n)
	}
	for i, d := range o.Diagonal {
		if !usable(d) {
			return fmt.Errorf("%w: Diagonal[%d] is %v; it must be finite and not negative", ErrInvalid, i, d)
		}
	}
	return nil
}
