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

func same(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
}

// guard is a NaN, so that it spoils any result that it enters.
const guard = 0x7ff8_dead_beef_0001

func guards(n int) []float64 { return slices.Repeat([]float64{math.Float64frombits(guard)}, n) }

// fenced copies x between guard values, at a random alignment. Calling intact checks them.
func fenced(t *testing.T, r *rand.Rand, x []float64) (inner []float64, intact func()) {
	before := 16 + r.IntN(8)
	all := slices.Concat(guards(before), x, guards(40))
	return all[before : before+len(x)], func() {
		t.Helper()
		for _, v := range slices.Concat(all[:before], all[before+len(x):]) {
			if math.Float64bits(v) != guard {
				t.Fatalf("wrote outside a slice of length %d", len(x))
			}
		}
	}
}

// ulp returns the spacing of float64 values at x.
func ulp(x float64) float64 {
	_, e := math.Frexp(x)
	if x == 0 || e < -1021 {
		return math.SmallestNonzeroFloat64
	}
	return math.Ldexp(1, e-53)
}
