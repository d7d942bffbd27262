package tablegan

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
	"github.com/viji-go/viji/cmd/viji/internal/mixed"
)

// having returns the rows with a cell in their first column.
func having(cell string, rows [][]string) [][]string {
	return slices.DeleteFunc(rows, func(row []string) bool { return row[0] != cell })
}

// After one step, only the calibration of an option can keep what goes with it.
func TestAFrequentValueKeepsWhatGoesWithIt(t *testing.T) {
	for frequent, other := range map[string]string{"500": "%d", "capital": "town %d"} {
		data := tableOf(t, "value,kind", 4000, func(i int, rng *rand.Rand) string {
			if i%20 == 0 {
				return frequent + "," + []string{"odd", "usual"}[rng.IntN(10)/9]
			}
			return fmt.Sprintf(other+",%s", rng.IntN(1000), []string{"usual", "odd"}[rng.IntN(10)/9])
		})
		rows := having(frequent, sampled(t, trained(t, data, 1), 8000))
		require.InDelta(t, 0.9, share(rows, func(row []string) bool { return row[1] == "odd" }), 0.1, frequent)
	}
}

func TestNumbersThatNearlyAllRepeatGetNoNewOnes(t *testing.T) {
	seen := map[string]bool{}
	data := tableOf(t, "fare", 1000, func(i int, rng *rand.Rand) string {
		k := rng.IntN(50)
		if i < 10 {
			k = 50 + i
		}
		seen[fmt.Sprint(k*k)] = true
		return fmt.Sprint(k * k)
	})
	require.Equal(t, 1.0, share(sampled(t, trained(t, data, 1), 3000), func(row []string) bool { return seen[row[0]] }))
}

func TestNumbersStayOutOfAWideSpace(t *testing.T) {
	data := tableOf(t, "x", 20000, func(i int, rng *rand.Rand) string { return fmt.Sprint(rng.Float64() + float64(10*min(i%100/47, 1))) })
	require.Less(t, share(sampled(t, trained(t, data, 1), 20000), func(row []string) bool { return math.Abs(number(row[0])-5.5) < 4.5 }), 0.0005)
}

func TestALookUpOfNumbersGetsOnlyItsKeys(t *testing.T) {
	seen := map[string]bool{}
	data := tableOf(t, "model,maker", 1500, func(_ int, rng *rand.Rand) string {
		k := int(100 * rng.ExpFloat64())
		row := fmt.Sprintf("%d,%c", k*k, 'a'+k*k%11)
		seen[row] = true
		return row
	})
	require.Equal(t, 1.0, share(sampled(t, trained(t, data, 1), 3000), func(row []string) bool { return seen[row[0]+","+row[1]] }))
}

func TestACurveStaysOne(t *testing.T) {
	data := tableOf(t, "radius,area", 500, func(_ int, rng *rand.Rand) string {
		r := 1 + rng.Float64()
		return fmt.Sprintf("%.6f,%.6f", r, math.Pi*r*r)
	})
	for _, row := range sampled(t, trained(t, data, 1), 1000) {
		require.InDelta(t, math.Pi*math.Pow(number(row[0]), 2), number(row[1]), 1e-3)
	}
}

// Numbers that all differ are a look-up of each other, and reading every pair of them to the end would take long.
func TestUnrelatedNumbersAreScreenedOut(t *testing.T) {
	data := tableOf(t, "x,y", 2*screenedRows, func(_ int, rng *rand.Rand) string { return fmt.Sprintf("%g,%g", rng.Float64(), rng.Float64()) })
	_, ok := newTarget(&data.Columns[1], newTally(data.Values[1])).valuesBy(newTally(data.Values[0]))
	require.False(t, ok)
}

func TestTheRowsHeldOutAreSpreadAsAllAre(t *testing.T) {
	data := tableOf(t, "x", 1000, func(_ int, rng *rand.Rand) string { return fmt.Sprint(rng.Float64()) })
	plan, err := NewPlan(data, ganrun.Config{Holdout: 0.1})
	require.NoError(t, err)
	_, held := plan.Split(data)
	all := mixed.Sorted(data.Values[0])
	for k, v := range mixed.Sorted(held.Values[0]) {
		require.Contains(t, all[10*k:][:10], v)
	}
}

func TestValuesThatAreRareTogetherStillGetRows(t *testing.T) {
	data := tableOf(t, "x,y,z", 1000, func(_ int, rng *rand.Rand) string {
		return fmt.Sprintf("%.4f,%.4f,%.4f", rng.Float64(), rng.Float64(), rng.Float64())
	})
	sampler, err := trained(t, data, 1).Sampler(1)
	require.NoError(t, err)
	for j := range data.Columns {
		require.True(t, sampler.Given(j, data.Values[j][0]))
	}
	kept := 0
	for range 200 {
		rows, _, err := sampler.Next()
		require.NoError(t, err)
		kept += rows.Len()
	}
	require.Greater(t, kept, 50)
}
