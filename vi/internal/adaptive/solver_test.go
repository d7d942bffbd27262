package adaptive_test

import (
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/vi/internal/face/facetest"
	"github.com/viji-go/viji/vi/set"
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
	for how, count := range map[string]int{"dense": 20, "eval": few()} {
		all := complementarityClassics(count)
		maps.Copy(all, equationClassics())
		// These have local minima of the residual, long curved valleys, or a
		// residual that also vanishes at infinity. Some starts need luck.
		solved := 0
		for _, name := range []string{"trigonometric", "wood", "mathiesen modified"} {
			for _, p := range all[name] {
				if _, err := solve(t, p, offers[how], 1e-8); err == nil {
					solved++
				}
			}
			delete(all, name)
		}
		t.Logf("%s: %d of the 9 hard starts solved, beside %d others", how, solved, len(solveAll(t, all, how, 1e-8)))
		assert.GreaterOrEqual(t, solved, 5)
	}
}

// The limits are 1.5 times the work of the method's first sketch, in NumPy. For
// a random family, the median of a few seeds must meet them.
func TestWork(t *testing.T) {
	t.Parallel()
	skewOn := func(s set.Set) []problem {
		return seeds(7, func(rng *rand.Rand) problem { return skewCubic(rng, 200).on(s) })
	}
	for _, c := range []struct {
		name     string
		problems []problem
		sketch   [3]int // calls of F and factorisations when dense; calls of F and JVPs when not
	}{
		{"cubic 50, ρ = 0.001", []problem{cubic(50, 1e-3)}, [3]int{7, 5, 429}},
		{"cubic 50, ρ = 50", []problem{cubic(50, 50)}, [3]int{12, 10, 511}},
		{"cubic 500, ρ = 50", []problem{cubic(500, 50)}, [3]int{15, 13, 3557}},
		{"skew plus cubic", skewOn(nil), [3]int{8, 6, 401}},
		{"on a box", skewOn(cube(200)), [3]int{7, 19, 750}},
		{"on a ball", skewOn(ball(200)), [3]int{6, 7, 99}},
		{"matrix game", seeds(7, randomGame), [3]int{12, 46, 3272}},
		{"Nash-Cournot", []problem{cournot5}, [3]int{9, 7, 44}},
		{"Kojima-Shindo", []problem{kojima}, [3]int{9, 14, 82}},
		{"logistic", seeds(3, logistic), [3]int{37, 35, 1331}},
		{"arctan", seeds(7, arctan), [3]int{31, 29, 549}},
	} {
		var work [3][]int
		for _, p := range c.problems {
			direct, err := solve(t, p, dense, 1e-8)
			require.NoError(t, err, c.name)
			free, err := solve(t, p, jvpOnly, 1e-8)
			require.NoError(t, err, c.name)
			for i, count := range []int{direct.Stats.Evals, direct.Stats.Factorizations, free.Stats.Calls()} {
				work[i] = append(work[i], count)
			}
		}
		t.Logf("%-20s %d / %d, by JVPs %d  %v", c.name, median(work[0]), median(work[1]), median(work[2]), work)
		for i, sketch := range c.sketch {
			assert.LessOrEqual(t, median(work[i]), sketch*3/2+1, "%s, column %d", c.name, i) // and a call by the stopping test
		}
	}
}
