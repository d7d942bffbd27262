package adaptive_test

import (
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/viji-go/viji/internal/face/facetest"
)

var long = os.Getenv("VIJI_LONG") != ""

// solveAll requires every problem to be solved, and returns the calls of F.
func solveAll(t *testing.T, problems map[string][]problem, offerName string, tol float64) (calls []int) {
	t.Helper()
	for _, name := range slices.Sorted(maps.Keys(problems)) {
		t.Run(offerName+"/"+name, func(t *testing.T) {
			var evals, factorizations []int
			for i, p := range problems[name] {
				res, err := solve(t, p, offers[offerName], tol)
				if err != nil {
					t.Errorf("number %d: %v", i, err)
				}
				evals, factorizations = append(evals, res.Stats.Evals+res.Stats.JVPs), append(factorizations, res.Stats.Factorizations)
			}
			t.Logf("%s: calls median %d, most %d; factorisations median %d, most %d",
				t.Name(), median(evals), slices.Max(evals), median(factorizations), slices.Max(factorizations))
			calls = append(calls, evals...)
		})
	}
	return calls
}

// variants returns count problems of each family, changed by vary.
func variants(count int, vary func(*rand.Rand, problem) (problem, bool)) map[string][]problem {
	all := map[string][]problem{}
	for name, family := range families {
		for seed := range count {
			rng := facetest.Rand(100 + seed)
			if p, ok := vary(rng, family(rng)); ok {
				all[name] = append(all[name], p)
			}
		}
	}
	return all
}

func unchanged(_ *rand.Rand, p problem) (problem, bool) { return p, true }

func few() int {
	if long {
		return 20
	}
	return 2
}

func TestFamilies(t *testing.T) {
	t.Parallel()
	solveAll(t, variants(20, unchanged), "dense", 1e-8)
}

func TestFamiliesWithoutADenseJacobian(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"jvp", "eval", "sparse"} {
		solveAll(t, variants(few(), unchanged), name, 1e-8)
	}
}

func TestFamiliesWithSmallF(t *testing.T) {
	t.Parallel()
	solveAll(t, variants(20, func(_ *rand.Rand, p problem) (problem, bool) {
		return p.inUnits(fill(p.Dim(), 1e-6), fill(p.Dim(), 1)), true
	}), "dense", 1e-14)
}

func inOtherUnits(rng *rand.Rand, p problem) (problem, bool) {
	return p.inUnits(orders(rng, p.Dim()), orders(rng, p.Dim())), p.isBox()
}

func TestFamiliesInOtherUnits(t *testing.T) {
	t.Parallel()
	solveAll(t, variants(20, inOtherUnits), "dense", 1e-8)
	solveAll(t, variants(few(), inOtherUnits), "jvp", 1e-8)
}

func TestClassics(t *testing.T) {
	t.Parallel()
	solveAll(t, complementarityClassics(20), "dense", 1e-8)
	solveAll(t, complementarityClassics(few()), "eval", 1e-8)
	solveAll(t, equationClassics(), "dense", 1e-8)
	solveAll(t, equationClassics(), "eval", 1e-8)
}

// The limits are 1.5 times the work of the method's first sketch, in NumPy.
func TestWork(t *testing.T) {
	t.Parallel()
	rng := func() *rand.Rand { return facetest.Rand(0) }
	for _, c := range []struct {
		name                          string
		p                             problem
		evals, factorizations, krylov float64
	}{
		{"cubic 50, ρ = 0.001", cubic(50, 1e-3), 7, 5, 429},
		{"cubic 50, ρ = 50", cubic(50, 50), 12, 10, 511},
		{"cubic 500, ρ = 50", cubic(500, 50), 15, 13, 3557},
		{"skew plus cubic", skewCubic(rng(), 200), 8, 6, 401},
		{"on a box", skewCubic(rng(), 200).on(cube(200)), 7, 19, 750},
		{"on a ball", skewCubic(rng(), 200).on(ball(200)), 6, 7, 99},
		{"matrix game", randomGame(rng()), 12, 46, 3272},
		{"Nash-Cournot", cournot5, 9, 7, 44},
		{"Kojima-Shindo", kojima, 9, 14, 82},
		{"logistic", logistic(rng()), 37, 35, 1331},
		{"arctan", arctan(rng()), 31, 29, 549},
	} {
		direct, err := solve(t, c.p, dense, 1e-8)
		assert.NoError(t, err, c.name)
		krylov, err := solve(t, c.p, jvpOnly, 1e-8)
		assert.NoError(t, err, c.name)
		t.Logf("%-20s %d / %d, by JVPs %d (%v)", c.name, direct.Stats.Evals, direct.Stats.Factorizations, krylov.Stats.Calls(), krylov.LinearSolver)
		assert.LessOrEqual(t, float64(direct.Stats.Evals), 1.5*c.evals, c.name)
		assert.LessOrEqual(t, float64(direct.Stats.Factorizations), 1.5*c.factorizations, c.name)
		assert.LessOrEqual(t, float64(krylov.Stats.Calls()), 1.5*c.krylov, c.name)
	}
}
