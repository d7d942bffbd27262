package tablegan

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
)

func TestSamplesHaveTheHeldRowsNumbersUnlessBlind(t *testing.T) {
	data := tableOf(t, "x,y", 200, func(_ int, rng *rand.Rand) string { return fmt.Sprintf("%.4f,%.4f", rng.NormFloat64(), rng.Float64()) })
	config := ganrun.Config{Holdout: 0.5, Method: "adam", Rate: 0.001}
	plan, err := NewPlan(data, config)
	require.NoError(t, err)
	config.Design = plan.Defaults().Design
	saved := trainedBy(t, plan, config, 2)
	learnt, _ := saved.Split(data)
	blind := saved.Blind(learnt)
	distinct := func(column []float64) values { return slices.Compact(slices.Sorted(slices.Values(column))) }
	for j := range data.Columns {
		require.Equal(t, distinct(data.Values[j]), saved.Encodings[j].Rest.Values)
		require.Equal(t, distinct(learnt.Values[j]), blind.Encodings[j].Rest.Values)
		require.InDelta(t, learnt.Len(), saved.Encodings[j].Rest.rows(), 0)
	}
}

func TestARareNumberOrGapIsNeverOnlyHeldOut(t *testing.T) {
	data := tableOf(t, "children,pay", 60, func(i int, _ *rand.Rand) string {
		if special, ok := map[int]string{7: "9,100", 30: "1,NA"}[i]; ok {
			return special
		}
		return fmt.Sprint(i%3, ",", i*i)
	})
	for seed := range uint64(20) {
		learnt, _ := (&description{HeldOut: chooseHeldOut(data, 0.5, seed)}).Split(data)
		require.Contains(t, learnt.Values[0], 9.0)
		require.True(t, slices.ContainsFunc(learnt.Values[1], math.IsNaN))
	}
}
