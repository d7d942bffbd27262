// Package problems holds ready variational inequalities, for trying and testing
// methods. Each is a compiled graph on a set, with a start, and with its
// solutions and its true constants as far as they are known.
package problems

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/vi"
)

// Problem is a variational inequality and what is known about it. In those that
// this package makes, F is an *ad.Operator, which serves one solve at a time.
// One of your own, for package bench, needs only Name, Problem and Start.
type Problem struct {
	Name string
	vi.Problem
	Start []float64

	// Solutions lists the known solutions. There may be others.
	Solutions [][]float64
	// Gap, if not nil, is a duality gap: zero at a solution, and positive at
	// every other point of the set. Its x is as long as Start. It is safe for
	// concurrent use.
	Gap func(x []float64) float64

	Class Class
	// Mu is a modulus of strong monotonicity, or zero.
	Mu float64
	// Lipschitz[k] is a Lipschitz constant, on the set and in the Euclidean
	// norm, of F's k-th derivative: L₀, L₁, … This package puts +Inf where none is known.
	Lipschitz [3]float64
}

// Class is the strongest property that F is known to have on the set. Each
// class implies those before it.
type Class int

// The classes.
const (
	General  Class = iota
	Minty          // ⟨F(x), x − x*⟩ ≥ 0 for a solution x* and all x
	Monotone       // ⟨F(x) − F(y), x − y⟩ ≥ 0 for all x and y
)

// String returns the name in lower case.
func (c Class) String() string {
	switch c {
	case General:
		return "general"
	case Minty:
		return "minty"
	case Monotone:
		return "monotone"
	}
	return fmt.Sprintf("Class(%d)", int(c))
}

// Distance returns the Euclidean distance from x to the nearest of Solutions,
// or +Inf if there are none. It panics if x has another length than they have.
func (p *Problem) Distance(x []float64) float64 {
	nearest := math.Inf(1)
	for _, solution := range p.Solutions {
		nearest = min(nearest, floats.Distance(x, solution, 2))
	}
	return nearest
}

// unknown stands for a Lipschitz constant that is not known, or does not exist.
var unknown = math.Inf(1)

// The limits on sizes keep a slip of the finger from exhausting the memory.
const (
	maxSparseSize = 100_000_000
	maxDenseSize  = 5000
)

func checkSize(what string, n, least, most int) error {
	if n < least || n > most {
		return fmt.Errorf("problems: %s is %d; it must be from %d to %d", what, n, least, most)
	}
	return nil
}

func checkNotNegative(what string, x float64) error {
	if !(x >= 0) || math.IsInf(x, 1) {
		return fmt.Errorf("problems: %s is %v; it must be finite and not negative", what, x)
	}
	return nil
}

// tabulate returns f(0), …, f(n−1).
func tabulate(n int, f func(i int) float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = f(i)
	}
	return x
}

func constant(n int, value float64) []float64 {
	return tabulate(n, func(int) float64 { return value })
}

// unit returns the first unit vector of length n.
func unit(n int) []float64 {
	e := make([]float64, n)
	e[0] = 1
	return e
}
