package set

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/viji-go/viji/internal/fault"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
)

// Set is a closed convex subset of Rⁿ.
type Set interface {
	// Dim returns n.
	Dim() int
	// Project stores in dst the point of the set that is nearest to x. The
	// sets of this package allow dst to be x.
	Project(dst, x []float64)
}

// Validator is a set that can be empty or malformed.
type Validator interface {
	// Validate returns nil if the set is fit for use.
	Validate() error
}

// Differentiator is a set that knows the derivative of its projection.
type Differentiator interface {
	// Derivative stores P′(z)·v in dst. At a kink, any one piece will do.
	Derivative(dst, z, v []float64)
}

// Maximizer is a set on which a linear function can be maximised.
type Maximizer interface {
	// Maximize stores in dst a point z of the set with the largest ⟨c, z⟩, or
	// returns [ErrUnbounded].
	Maximize(dst, c []float64) error
}

// Bounded is a set that knows its diameter.
type Bounded interface {
	// Diameter returns the largest distance between two points of the set.
	Diameter() float64
}

var (
	// ErrInvalid marks a set that is empty or malformed.
	ErrInvalid = errors.New("invalid set")
	// ErrUnbounded means that a linear function has no maximum on the set.
	ErrUnbounded = errors.New("the set is unbounded in that direction")
	// ErrUnsupported means that the set is no [Maximizer]. It wraps vi.ErrMissing.
	ErrUnsupported error = fault.MissingError("the set has no Maximize method")
)

// Validate returns an error that wraps [ErrInvalid] if s is empty or malformed.
func Validate(s Set) error {
	if s == nil {
		return fmt.Errorf("%w: it is nil", ErrInvalid)
	}
	if v, ok := s.(Validator); ok {
		err := v.Validate()
		if err != nil && !errors.Is(err, ErrInvalid) {
			return fmt.Errorf("%w: %w", ErrInvalid, err)
		}
		return err
	}
	return nil
}

// Derivative stores P′(z)·v in dst, where P is the projection on s. For a set
// that can only project it is a forward difference. dst must not overlap v.
func Derivative(dst []float64, s Set, z, v []float64) {
	checkLengths(s, dst, z, v)
	x := make([]float64, len(z))
	s.Project(x, z)
	var f face.Face
	f.At(s, z, x)
	f.Derivative(dst, v)
}

// Maximize stores in dst a point z of s with the largest ⟨c, z⟩. It returns
// [ErrUnbounded] if there is none, and [ErrUnsupported] if s cannot find one.
// dst must not overlap c.
func Maximize(dst []float64, s Set, c []float64) error {
	checkLengths(s, dst, c)
	if m, ok := s.(Maximizer); ok {
		return m.Maximize(dst, c)
	}
	return ErrUnsupported
}

// Diameter returns the largest distance between two points of s, or +Inf if s
// is unbounded or does not tell.
func Diameter(s Set) float64 {
	if b, ok := s.(Bounded); ok {
		return b.Diameter()
	}
	return math.Inf(1)
}

// Func returns the subset of Rⁿ that has the given projection. The function is
// never called with overlapping slices.
func Func(n int, project func(dst, x []float64)) Set {
	if n < 0 || project == nil {
		return invalidf(n, "Func needs a size that is not negative, and a projection")
	}
	return funcSet{n, project}
}

type funcSet struct {
	n       int
	project func(dst, x []float64)
}

func (s funcSet) Dim() int { return s.n }

func (s funcSet) Project(dst, x []float64) {
	checkLengths(s, dst, x)
	s.project(dst, apart(x, dst))
}

// apart returns x, or a copy of it if it is dst.
func apart(x, dst []float64) []float64 {
	if len(x) > 0 && &x[0] == &dst[0] {
		return slices.Clone(x)
	}
	return x
}

// invalid is what a constructor returns for bad arguments. It projects to NaN.
type invalid struct {
	n   int
	err error
}

func invalidf(n int, format string, args ...any) Set {
	return invalid{max(n, 0), fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))}
}

func (s invalid) Dim() int                      { return s.n }
func (s invalid) Project(dst, _ []float64)      { kernel.Fill(dst, math.NaN()) }
func (s invalid) Validate() error               { return s.err }
func (s invalid) Maximize(_, _ []float64) error { return s.err }

func checkLengths(s interface{ Dim() int }, vectors ...[]float64) {
	for _, v := range vectors {
		if len(v) != s.Dim() {
			panic(fmt.Sprintf("set: a vector has length %d, but the set has dimension %d", len(v), s.Dim()))
		}
	}
}
