// Package prox has convex functions g for composite problems, 0 ∈ F(x) + ∂g(x).
// They need not be smooth: a solver knows g by its proximal map,
//
//	prox(x, t) = the y that minimises t·g(y) + ‖y − x‖²/2.
//
// Constructors copy their arguments, and never fail: a malformed function is an
// error from vi.Solve or [Validate]. What they return allows dst to be x, and
// is as safe for concurrent use as any function that you gave them.
package prox

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/composite"
)

// Prox is a closed convex function g on Rⁿ, known by its proximal map.
type Prox interface {
	// Dim returns n.
	Dim() int
	// Prox stores in dst the y that minimises t·g(y) + ‖y − x‖²/2. A solver
	// passes t > 0, and slices that do not overlap.
	Prox(dst, x []float64, t float64)
}

// Separable is a [Prox] that is a sum Σᵢ gᵢ(xᵢ). Such a function can be combined
// with bounds, keeps a Newton step sparse, and lets each variable have its own units.
type Separable interface {
	// ProxEntry returns the proximal map of gᵢ at x.
	ProxEntry(i int, x, t float64) float64
}

// Valuer is a [Prox] that knows its values, which gaps and certificates need.
type Valuer interface {
	// Value returns g(x).
	Value(x []float64) float64
}

// ErrInvalid marks a malformed function.
var ErrInvalid = errors.New("invalid prox")

// Validate returns an error that wraps [ErrInvalid] if g is malformed.
func Validate(g Prox) error {
	if v := reflect.ValueOf(g); g == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return fmt.Errorf("%w: it is nil", ErrInvalid)
	}
	if bad, ok := g.(invalid); ok {
		return bad.err
	}
	if g.Dim() < 0 {
		return fmt.Errorf("%w: its dimension is %d", ErrInvalid, g.Dim())
	}
	return nil
}

// Zero returns g = 0 on Rⁿ, for the variables of a [BlockSum] that bear no penalty.
func Zero(n int) Prox { return ElasticNet(n, 0, 0) }

// L1 returns weight·‖x‖₁ on Rⁿ, which sets small entries to exactly zero.
func L1(n int, weight float64) Prox { return ElasticNet(n, weight, 0) }

// WeightedL1 returns Σ weightsᵢ·|xᵢ|.
func WeightedL1(weights []float64) Prox {
	if i := slices.IndexFunc(weights, isNoWeight); i >= 0 {
		return invalidf(len(weights), "the weight at index %d is %v; it must be finite and not negative", i, weights[i])
	}
	return &composite.Elastic{L1: slices.Clone(weights), L2: make([]float64, len(weights))}
}

// ElasticNet returns l1·‖x‖₁ + l2·‖x‖₂²/2 on Rⁿ.
func ElasticNet(n int, l1, l2 float64) Prox {
	if n < 0 {
		return invalidf(n, "the size %d is negative", n)
	}
	for _, weight := range []float64{l1, l2} {
		if isNoWeight(weight) {
			return badWeight(n, weight)
		}
	}
	return &composite.Elastic{L1: slices.Repeat([]float64{l1}, n), L2: slices.Repeat([]float64{l2}, n)}
}

// GroupNorm returns weight·Σₖ‖xₖ‖₂, where x is groups xₖ of the given sizes, one
// after another. It sets whole groups to zero.
func GroupNorm(sizes []int, weight float64) Prox {
	starts := make([]int, len(sizes)+1)
	for k, size := range sizes {
		if size < 1 || size > math.MaxInt-starts[k] {
			return invalidf(starts[k], "group %d has the size %d", k, size)
		}
		starts[k+1] = starts[k] + size
	}
	if isNoWeight(weight) {
		return badWeight(starts[len(sizes)], weight)
	}
	return &composite.Groups{Starts: starts, Weights: slices.Repeat([]float64{weight}, len(sizes))}
}

// BlockSum returns g₁(x₁) + g₂(x₂) + …, where x is the blocks xₖ one after another.
// Each term has its own variables, as each factor of a set.Product has.
func BlockSum(terms ...Prox) Prox {
	parts, n := make([]composite.Term, len(terms)), 0
	for k, g := range terms {
		if err := Validate(g); err != nil {
			return invalid{n, fmt.Errorf("term %d of the sum: %w", k, err)}
		}
		parts[k], n = composite.Of(g), n+g.Dim()
	}
	return composite.NewSum(parts)
}

// Func returns the function on Rⁿ that has the given proximal map, which is never
// called with overlapping slices. A solver cannot rescale its variables one by one, so
// they should have similar units. [Entrywise] has no such need.
func Func(n int, prox func(dst, x []float64, t float64)) Prox {
	if n < 0 || prox == nil {
		return invalidf(n, "Func needs a size that is not negative, and a proximal map")
	}
	return &function{n: n, prox: prox}
}

// Entrywise returns the [Separable] function Σᵢ gᵢ(xᵢ) on Rⁿ, given the proximal
// map of each gᵢ.
func Entrywise(n int, prox func(i int, x, t float64) float64) Prox {
	if n < 0 || prox == nil {
		return invalidf(n, "Entrywise needs a size that is not negative, and a proximal map")
	}
	return &entrywise{n, prox}
}

type entrywise struct {
	n    int
	prox func(i int, x, t float64) float64
}

func (e *entrywise) Dim() int                              { return e.n }
func (e *entrywise) ProxEntry(i int, x, t float64) float64 { return e.prox(i, x, t) }

func (e *entrywise) Prox(dst, x []float64, t float64) {
	for i, xi := range x {
		dst[i] = e.prox(i, xi, t)
	}
}

type function struct {
	n    int
	prox func(dst, x []float64, t float64)
}

func (f *function) Dim() int { return f.n }

func (f *function) Prox(dst, x []float64, t float64) {
	if len(x) > 0 && &x[0] == &dst[0] {
		x = slices.Clone(x)
	}
	f.prox(dst, x, t)
}

// invalid is what a constructor returns for bad arguments. It maps to NaN.
type invalid struct {
	n   int
	err error
}

func (g invalid) Dim() int                         { return g.n }
func (g invalid) Prox(dst, _ []float64, _ float64) { kernel.Fill(dst, math.NaN()) }

func invalidf(n int, format string, args ...any) Prox {
	return invalid{max(n, 0), fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))}
}

func isNoWeight(w float64) bool { return w < 0 || !kernel.Finite(w) }

func badWeight(n int, w float64) Prox {
	return invalidf(n, "a weight is %v; it must be finite and not negative", w)
}
