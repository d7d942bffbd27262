package ampl

import (
	"math"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const library = "../../../../../shared/library/"

func readFromLibrary(t *testing.T, stub string) *File {
	t.Helper()
	if _, err := os.Stat(library); err != nil {
		t.Skip("the library of real models is absent")
	}
	m, err := Read(library + stub)
	require.NoError(t, err)
	return m
}

// The markets are those of pglib-opf, which publishes the costs to five digits.
func TestPowerMarketsReachTheirPublishedCosts(t *testing.T) {
	// No row shows these. They are the sums of c0 over the plants in service, from the cases' gencost.
	fixedCosts := map[string]float64{"793_goc": 185656.33}
	for name, want := range map[string]float64{"118_ieee": 93101, "793_goc": 258310, "1354_pegase": 1218200} {
		m := readFromLibrary(t, "power/"+name)
		s := mustSolve(t, m)
		require.Equal(t, Solved, s.Code, s.Message)
		require.LessOrEqual(t, s.Stats.Iterations, 30, name)
		p, err := newProblem(m)
		require.NoError(t, err)
		cost := fixedCosts[name]
		for _, pr := range p.pairs { // the row of an output is its marginal cost, less prices
			x := s.X[pr.variable]
			cost += pr.f.constant * x
			if k := slices.IndexFunc(pr.f.terms, func(t term) bool { return t.id == pr.variable }); k >= 0 {
				cost += pr.f.terms[k].weight * x * x / 2
			}
		}
		t.Logf("%s costs %.1f, in %d iterations", name, cost, s.Stats.Iterations)
		assert.InEpsilon(t, want, cost, 5e-5, name)
	}
}

// Hosoe, Gasawa and Hashimoto give the utility without tariffs.
func TestAnEconomyWithEveryMarket(t *testing.T) {
	m := readFromLibrary(t, "economies/hosoe_all_markets")
	s := mustSolve(t, m)
	require.Equal(t, Solved, s.Code, s.Message)
	require.LessOrEqual(t, s.Stats.Iterations, 30)
	utility := 1.0
	for name, share := range map[string]float64{"Xp[0]": 0.4, "Xp[1]": 0.6} {
		utility *= math.Pow(s.X[slices.IndexFunc(m.variables, func(v variable) bool { return v.name == name })], share)
	}
	require.InDelta(t, 26.092634381, utility, 1e-6)
}
