package model

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// tradeModel has 100 regions, and one flow in ten.
func tradeModel(t testing.TB, goods int) string {
	var table strings.Builder
	rng := rand.New(rand.NewPCG(1, 1))
	table.WriteString("from,to,good,cost\n")
	for k := range 100 * 100 * goods {
		if rng.IntN(10) == 0 {
			fmt.Fprintf(&table, "%d,%d,%d,%.3f\n", k%100+1, k/100%100+1, k/10000+1, 1+rng.Float64())
		}
	}
	return inFolder(t, "m.yaml", fmt.Sprintf(`version: 2
sets: {region: {from: 1, to: 100}, good: {from: 1, to: %d}}
params:
  freight[region, region, good]: {file: flows.csv, index: [from, to, good], column: cost, missing: 0}
variables:
  x[r in region, s in region, g in good]: {lower: 0, where: "freight[r, s, g] > 0"}
let:
  supply[r in region, g in good]: 1 + sum(x[r, s, g] for s in region)
  demand[s in region, g in good]: 20 - sum(x[r, s, g] for r in region)
operator:
  x[r, s, g]: supply[r, g] + freight[r, s, g]*(1 + x[r, s, g]) - demand[s, g]
`, goods), "flows.csv", table.String())
}

// familyModel has firms in 100 markets, each with a capacity of its own.
func familyModel(t testing.TB, players int) string {
	var table strings.Builder
	table.WriteString("firm,market\n")
	for f := range players {
		fmt.Fprintf(&table, "%d,%d\n", f+1, f%100+1)
	}
	return inFolder(t, "m.yaml", fmt.Sprintf(`version: 2
sets: {firm: {from: 1, to: %d}, market: {from: 1, to: 100}}
params:
  home[firm]: {in: market, file: firms.csv, index: [firm], column: market}
variables:
  q[firm]: {lower: 0}
let:
  price[m in market]: 10 - (sum(q[f] for f in firm if home[f] == m) + sum(q)/100)/%[1]d
players:
  - for: f in firm
    controls: q[f]
    maximize: (price[home[f]] - 2 - sin(f))*q[f] - q[f]^2
    constraints:
      capacity: q[f] <= 4
`, players), "firms.csv", table.String())
}

// BenchmarkLoad reads, builds and compiles a model, up to the first value of F
// and the first product with its Jacobian.
func BenchmarkLoad(b *testing.B) {
	for _, c := range []struct {
		name  string
		write func(testing.TB, int) string
		size  int
	}{{"goods", tradeModel, 10}, {"goods", tradeModel, 100}, {"players", familyModel, 10_000}, {"players", familyModel, 100_000}} {
		b.Run(fmt.Sprintf("%s=%d", c.name, c.size), func(b *testing.B) {
			path := c.write(b, c.size)
			b.ReportAllocs()
			for b.Loop() {
				f, err := Open(path)
				require.NoError(b, err)
				m, err := f.Build()
				require.NoError(b, err)
				x, y := make([]float64, m.op.Dim()), make([]float64, m.op.Dim())
				m.op.Eval(y, x)
				m.op.JVP(y, x, x)
			}
		})
	}
}

// The count of entries in all values stands for time and memory.
func TestWorkFollowsTheTerms(t *testing.T) {
	for size, write := range map[int]func(testing.TB, int) string{2: tradeModel, 1000: familyModel} {
		var entries, operations [2]float64
		for k, n := range []int{size, 10 * size} {
			f, err := Open(write(t, n))
			require.NoError(t, err)
			m, err := f.Build()
			require.NoError(t, err)
			entries[k], operations[k] = float64(m.scope.allEntries), float64(m.scope.operations)
			require.Less(t, m.scope.allEntries, 50*len(m.Start))
		}
		require.InDelta(t, 10, entries[1]/entries[0], 1.5)
		require.InDelta(t, operations[0], operations[1], 5)
	}
}
