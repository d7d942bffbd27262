package main

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// exampleTable returns the rows of a data file below its header, as text and as numbers.
func exampleTable(t *testing.T, name string) (texts [][]string, numbers [][]float64) {
	text, err := os.ReadFile(filepath.Join(filepath.Dir(exampleModel("")), name))
	require.NoError(t, err)
	texts, err = csv.NewReader(strings.NewReader(string(text))).ReadAll()
	require.NoError(t, err)
	for _, row := range texts[1:] {
		values := make([]float64, len(row))
		for j, cell := range row {
			values[j], _ = strconv.ParseFloat(cell, 64) // a label or an empty cell is 0
		}
		numbers = append(numbers, values)
	}
	return texts[1:], numbers
}

// The model states production functions. Here the same economy is stated by its
// cost functions, in calibrated shares, and must be in equilibrium at the answer.
func TestCGEModelClearsTheMarketsOfItsDual(t *testing.T) {
	const capital, labour, tax, tariff, household, government, saving, world = 3, 4, 5, 6, 7, 8, 9, 10
	sigma, psi := 2.0, 2.0
	_, rows := exampleTable(t, "cge_sam.csv")
	sam := func(i, j int) float64 { return rows[i][j+1] }
	spent := func(j int) float64 { return sam(0, j) + sam(1, j) + sam(2, j) }
	base := solveJSON(t, exampleModel("cge"))
	requireNear(t, []float64{1, 1, 1}, base.Variables["pq"], 1e-9)
	requireNear(t, []float64{14, 45, 10}, base.Variables["M"], 1e-8)

	v := solveJSON(t, exampleModel("cge"), "--scenario", "free_trade").Variables
	rent, rate, endowment := v["pf"][0], v["epsilon"][0], sam(household, capital)+sam(household, labour)
	income := (rent*sam(household, capital) + sam(household, labour)) / endowment
	revenue, capitalUsed, deficit, inputs := income*sam(government, household), 0.0, 0.0, make([]float64, 3)
	for j := range 3 {
		added := sam(capital, j) + sam(labour, j)
		output := added + spent(j)
		level, home := v["Z"][j]/output, output+sam(tax, j)-sam(j, world)
		py := math.Pow(rent, sam(capital, j)/added)
		cost := added * py
		for i := range 3 {
			cost, inputs[i] = cost+sam(i, j)*v["pq"][i], inputs[i]+sam(i, j)*level
		}
		pd, imported := v["pd"][j], sam(world, j)+sam(tariff, j)
		pz := math.Pow((home*math.Pow(pd, 1+psi)+sam(j, world)*math.Pow(rate, 1+psi))/(home+sam(j, world)), 1/(1+psi))
		pm := rate * sam(world, j) / imported
		pq, supply := (home+imported)/(home/pd+imported/pm), v["Q"][j]/(home+imported)
		require.InDelta(t, pz, cost/output, 1e-8)
		require.InDelta(t, pq, v["pq"][j], 1e-8)
		require.InDelta(t, level*math.Pow(pd/pz, psi), supply*math.Pow(pq/pd, sigma), 1e-8)
		revenue += sam(tax, j) * level * pz
		capitalUsed += sam(capital, j) * level * py / rent
		deficit += sam(world, j)*supply*math.Pow(pq/pm, sigma) - sam(j, world)*level*math.Pow(rate/pz, psi)
	}
	require.InDelta(t, sam(household, capital), capitalUsed, 1e-6)
	require.InDelta(t, sam(saving, world), deficit, 1e-6)
	revenue /= spent(government) + sam(saving, government)
	invested := (income*sam(saving, household) + revenue*sam(saving, government) + rate*sam(saving, world)) / spent(saving)
	for i := range 3 {
		final := income*sam(i, household) + revenue*sam(i, government) + invested*sam(i, saving)
		require.InDelta(t, v["Q"][i], inputs[i]+final/v["pq"][i], 1e-6)
	}
}

// With the textbook's own table, free trade gives the utility that its GAMS program does.
func TestCGEModelOnTheTextbooksData(t *testing.T) {
	sam, err := filepath.Abs(filepath.Join("..", "..", "..", "shared", "library", "economies", "sam0.csv"))
	require.NoError(t, err)
	if _, err := os.Stat(sam); err != nil {
		t.Skip("../shared/library is absent")
	}
	text, err := os.ReadFile(exampleModel("cge"))
	require.NoError(t, err)
	path := modelFile(t, strings.NewReplacer("cge_sam.csv", strconv.Quote(sam), "AGR, MAN, SRV", "BRD, MLK", "AGR", "BRD").Replace(string(text)))
	requireNear(t, []float64{26.0926343813}, solveJSON(t, path, "--scenario", "free_trade").Let["utility"], 1e-7)
}

func TestGrowthModelAgreesWithShooting(t *testing.T) {
	const alpha, beta, delta, eta, years = 0.33, 0.96, 0.08, 2, 36
	var capital []float64
	low, high := 0.0, 1.0
	for range 60 {
		k, c := 1.0, (low+high)/2
		for capital = []float64{k}; len(capital) < years; capital = append(capital, k) {
			k += math.Pow(k, alpha) - delta*k - c
			c *= math.Pow(beta*(1+alpha*math.Pow(k, alpha-1)-delta), 1./eta)
		}
		if math.Pow(k, alpha)-c > delta*k {
			low = (low + high) / 2
		} else {
			high = (low + high) / 2
		}
	}
	requireNear(t, capital, solveJSON(t, exampleModel("growth")).Variables["k"], 1e-6)
}

// With linear demand, a Cournot equilibrium minimises a quadratic potential over
// all firms' constraints. Hildreth's method solves that, one multiplier at a time.
func TestPowerMarketMinimisesItsPotential(t *testing.T) {
	const hours, slope = 24, 0.06
	plants, capacities := exampleTable(t, "power_plants.csv")
	names, technologies := exampleTable(t, "power_technologies.csv")
	_, demand := exampleTable(t, "power_demand.csv")
	n := len(plants) * hours
	hessian, margin := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	var rows [][]float64
	var limits []float64
	atMost := func(limit float64, first int, weights ...float64) {
		row := make([]float64, n)
		copy(row[first:], weights)
		rows, limits = append(rows, row), append(limits, limit)
	}
	for p, plant := range plants {
		data, mw := technologies[slices.IndexFunc(names, func(r []string) bool { return r[0] == plant[1] })], capacities[p][2]
		atMost(data[5]*mw, p*hours, slices.Repeat([]float64{1}, hours)...)
		for h := range hours {
			i := p*hours + h
			margin.SetVec(i, demand[h][2]-data[1])
			for o, other := range plants {
				hessian.Set(i, o*hours+h, map[bool]float64{true: 2 * slope, false: slope}[other[0] == plant[0]])
			}
			hessian.Set(i, i, 2*slope+data[2])
			atMost(0, i, -1)
			atMost(mw, i, 1)
			if h > 0 {
				atMost(data[4]*mw, i-1, -1, 1)
				atMost(data[4]*mw, i-1, 1, -1)
			}
		}
	}
	var moves mat.Dense
	var q mat.VecDense
	require.NoError(t, moves.Solve(hessian, mat.NewDense(len(rows), n, slices.Concat(rows...)).T()))
	require.NoError(t, q.SolveVec(hessian, margin))
	byRow, want, multipliers := mat.DenseCopyOf(moves.T()), q.RawVector().Data, make([]float64, len(rows))
	for largest := 1.0; largest > 1e-11; {
		largest = 0
		for k, row := range rows {
			step := max(-multipliers[k], (floats.Dot(row, want)-limits[k])/floats.Dot(row, byRow.RawRowView(k)))
			floats.AddScaled(want, -step, byRow.RawRowView(k))
			multipliers[k], largest = multipliers[k]+step, max(largest, math.Abs(step))
		}
	}

	var got struct {
		Variables map[string][]struct {
			At    []string
			Value float64
		}
	}
	require.NoError(t, json.Unmarshal([]byte(viji(t.Context(), "solve", exampleModel("power"), "--json").stdout), &got))
	require.Len(t, got.Variables["q"], n)
	for _, e := range got.Variables["q"] {
		h, err := strconv.Atoi(e.At[2])
		require.NoError(t, err)
		p := slices.IndexFunc(plants, func(r []string) bool { return slices.Equal(r[:2], e.At[:2]) })
		require.InDelta(t, want[p*hours+h-1], e.Value, 1e-4, e.At)
	}
}
