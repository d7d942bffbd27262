package ampl

import (
	"bytes"
	"encoding/csv"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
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
func TestHosoeReachesThePublishedUtility(t *testing.T) {
	for _, stub := range []string{"economies/hosoe", "economies/hosoe_all_markets"} {
		values := valuesByName(t, stub)
		utility := math.Pow(values["Xp[0]"], 0.4) * math.Pow(values["Xp[1]"], 0.6)
		assert.InDelta(t, 26.092634381, utility, 1e-6, stub)
	}
}

// valuesByName solves a model of the library.
func valuesByName(t *testing.T, stub string) map[string]float64 {
	t.Helper()
	m := readFromLibrary(t, stub)
	s := mustSolve(t, m)
	require.Equal(t, Solved, s.Code, s.Message)
	assert.LessOrEqual(t, s.Stats.Iterations, 30, stub)
	values := map[string]float64{}
	for i, v := range m.variables {
		values[v.name] = s.X[i]
	}
	return values
}

func TestJapanHasTheSamePricesInAnyUnitOfMoney(t *testing.T) {
	want, got := valuesByName(t, "economies/japan"), valuesByName(t, "economies/japan_thousand_yen")
	prices := 0
	for name, value := range want {
		if strings.HasPrefix(name, "p") || name == "er" {
			prices++
			assert.InEpsilon(t, value, got[name], 1e-7, name)
		}
	}
	assert.Equal(t, 26, prices)
}

// MPSGE.jl publishes the answer that GAMS gives.
func TestWiNDCReachesThePublishedAnswerInAnyUnitOfMoney(t *testing.T) {
	const scenario = 3 // the column of the counterfactual
	for _, stub := range []string{"economies/windc", "economies/windc_dollars"} {
		values := valuesByName(t, stub)
		text, err := os.ReadFile(library + "windc/results.csv")
		require.NoError(t, err)
		rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
		require.NoError(t, err)
		compared := 0
		for _, row := range rows {
			name := strings.TrimSuffix(row[0]+"["+row[1]+"]", "[]")
			got, isVariable := values[name]
			if !isVariable {
				continue
			}
			want, err := strconv.ParseFloat(row[scenario], 64)
			require.NoError(t, err, name)
			assert.InDelta(t, want, got, 1e-6, "%s: %s", stub, name)
			compared++
		}
		assert.Equal(t, 285, compared, "every price and activity level")
	}
}
