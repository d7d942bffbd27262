package kernel

import (
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
)

var (
	inf, nan = math.Inf(1), math.NaN()
	negZero  = math.Copysign(0, -1)

	specials = []float64{
		0, negZero, 1, -1, 2, -0.5, inf, -inf, nan, -nan, 5e-324, -5e-324, 1e-310, 0x1p-1022,
		math.MaxFloat64, -math.MaxFloat64, 1e200, -1e-200, 709.7, -745, 20,
		0x1p-149, -1e-40, 0x1p-126, math.MaxFloat32, 1e30, 88.7, -103,
	}
)

func long() bool { return os.Getenv("VIJI_LONG") == "1" }

func newRand() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

// eachSet runs test on every set that the CPU has. Such tests must not run in parallel.
func eachSet(t *testing.T, test func(t *testing.T)) {
	t.Helper()
	defer func(s set) { active = s }(active)
	for active = range supported() + 1 {
		t.Run(Name(), test)
	}
}

func inBoth(t *testing.T, double, single func(*testing.T)) {
	t.Run("float64", double)
	t.Run("float32", single)
}

func to[T Float](x []float64) []T {
	y := make([]T, len(x))
	convertGo(y, x)
	return y
}

func portably(f func()) {
	defer func(s set) { active = s }(active)
	active = portable
	f()
}

func normals(r *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = r.NormFloat64()
	}
	return x
}

// integers returns values whose sums and products are exact, in whatever order they are taken.
func integers(r *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(r.IntN(17) - 8)
	}
	return x
}

// awkward returns ordinary values mixed with special ones.
func awkward(r *rand.Rand, n int) []float64 {
	x := normals(r, n)
	for i := range x {
		if r.IntN(2) == 0 {
			x[i] = specials[r.IntN(len(specials))]
		}
	}
	return x
}

func same[T Float](a, b T) bool {
	x, y := float64(a), float64(b)
	return math.Float64bits(x) == math.Float64bits(y) || math.IsNaN(x) && math.IsNaN(y)
}

// guard is a NaN in both precisions, so that it spoils any result that it enters.
const guard = 0x7ff8_dead_a000_0000

func guards[T Float](n int) []T { return slices.Repeat([]T{T(math.Float64frombits(guard))}, n) }

func isGuard[T Float](v T) bool { return math.Float64bits(float64(v)) == guard }

// fenced copies x between guard values, at a random alignment. Calling intact checks them.
func fenced[T Float](t *testing.T, r *rand.Rand, x []T) (inner []T, intact func()) {
	before := 16 + r.IntN(8)
	all := slices.Concat(guards[T](before), x, guards[T](72))
	return all[before : before+len(x)], func() {
		t.Helper()
		for _, v := range slices.Concat(all[:before], all[before+len(x):]) {
			if !isGuard(v) {
				t.Fatalf("wrote outside a slice of length %d", len(x))
			}
		}
	}
}

// ulp returns the spacing of values of type T at x.
func ulp[T Float](x T) float64 {
	digits, least := 53, math.SmallestNonzeroFloat64
	if isSingle[T]() {
		digits, least = 24, math.SmallestNonzeroFloat32
	}
	if x == 0 {
		return least
	}
	_, e := math.Frexp(float64(x))
	return max(math.Ldexp(1, e-digits), least)
}
