package rule

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

var sumRule = []string{"total == a + b"}

func sums(term func(rng *rand.Rand) int) func(rng *rand.Rand) string {
	return func(rng *rand.Rand) string {
		a, b := term(rng), term(rng)
		return fmt.Sprintf("%d,%d,%d", a, b, a+b)
	}
}

func TestATiedColumnIsDerivedLast(t *testing.T) {
	data := generate(t, "a,b,total", sums(func(rng *rand.Rand) int { return int(1000 * rng.NormFloat64()) }))
	free, _, err := NewPlan(sumRule, data, independent{}.Tied)
	require.NoError(t, err)
	require.Equal(t, []int{2}, free.Derived())
	tied, _, err := NewPlan(sumRule, data, func(j int) bool { return j != 1 })
	require.NoError(t, err)
	require.Equal(t, []int{1}, tied.Derived())
}

func TestWhereInventsNoValueInASumOfFew(t *testing.T) {
	data := generate(t, "a,b,total", sums(func(rng *rand.Rand) int { return 10 * rng.IntN(3) }))
	s, err := stream(t, data, sumRule, "total=15")
	require.NoError(t, err)
	_, err = s.Take(1)
	require.ErrorContains(t, err, "none of")
}

func TestWhereMovesNoCellIfRowsHaveTheValue(t *testing.T) {
	data := generate(t, "a,b,total", sums(func(rng *rand.Rand) int { return int(math.Pow(float64(rng.IntN(40)), 2)) }))
	s, err := stream(t, data, sumRule, "total=169")
	require.NoError(t, err)
	rows, err := s.Take(50)
	require.NoError(t, err)
	require.Subset(t, []float64{0, 25, 144, 169}, append(rows.Values[0], rows.Values[1]...))
}
