package tablegan

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
)

// sortByLikeness sorts some of the values of column j, so that neighbours go with similar
// rows, and one score can stand for thousands of categories. The order is the first axis
// of a correspondence analysis with the other columns, by reciprocal averaging (Hill 1973).
func sortByLikeness(rest []int, tallies []*tally, columns []mixed.Column, j int, rng *rand.Rand) {
	const rounds, bins, maxLevels = 12, 8, 256
	own := tallies[j]
	var groups [][]uint8 // of each row, by each other column
	for k, t := range tallies {
		if k == j || t == nil || !columns[k].Ordered() && len(t.values) > maxLevels {
			continue
		}
		group := make([]uint8, len(t.rows))
		for rank, i := range t.rows {
			switch {
			case !columns[k].Ordered():
				group[i] = uint8(t.index[i])
			case rank > 0 && t.index[i] == t.index[t.rows[rank-1]]:
				group[i] = group[t.rows[rank-1]]
			default:
				group[i] = uint8(rank * bins / len(t.rows))
			}
		}
		groups = append(groups, group)
	}
	place, byRow := make([]float64, len(own.values)), make([]float64, len(own.index))
	for k := range place {
		place[k] = rng.NormFloat64()
	}
	for round := 0; round < rounds && groups != nil; round++ {
		for i, k := range own.index {
			byRow[i] = place[k]
		}
		mean, deviation := stat.PopMeanStdDev(byRow, nil)
		if !(deviation > 0) {
			break
		}
		floats.AddConst(-mean, byRow)
		clear(place)
		for _, group := range groups {
			var sums, sizes [maxLevels]float64
			for i, g := range group {
				sums[g], sizes[g] = sums[g]+byRow[i], sizes[g]+deviation
			}
			for i, k := range own.index {
				place[k] += sums[group[i]] / (sizes[group[i]] * float64(own.counts[k]))
			}
		}
	}
	slices.SortStableFunc(rest, func(a, b int) int { return cmp.Compare(place[a], place[b]) })
}
