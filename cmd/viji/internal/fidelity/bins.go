package fidelity

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
)

// A column's values fall in at most 256 bins, so that a bin is a byte.
const (
	gapBin   = 0
	otherBin = 1   // for the levels that have none of their own
	mostBins = 254 // beside those two
	binCount = 256
)

// A binning sorts one column's values into bins.
type binning struct {
	ordered bool
	edges   []float64         // an ordered column's bins end at these
	levels  map[float64]uint8 // the bins of any other's most frequent levels
}

// newBinnings cuts each ordered column into at most that many parts, with equal shares of the tables' rows.
func newBinnings(parts int, tables ...*mixed.Table) []binning {
	binnings := make([]binning, len(tables[0].Columns))
	for j := range binnings {
		var values []float64
		for _, t := range tables {
			values = append(values, t.Values[j]...)
		}
		if tables[0].Columns[j].Ordered() {
			binnings[j] = binning{ordered: true, edges: quantiles(mixed.Sorted(values), parts)}
			continue
		}
		binnings[j].levels = map[float64]uint8{}
		levels := byFrequency(values)
		for k, level := range levels[:min(len(levels), mostBins)] {
			binnings[j].levels[level] = uint8(otherBin + 1 + k)
		}
	}
	return binnings
}

// quantiles returns values that cut the sorted ones into equal parts, or all of them if they are that few.
func quantiles(values []float64, parts int) []float64 {
	if distinct := slices.Compact(slices.Clone(values)); len(distinct) <= parts {
		return distinct
	}
	edges := make([]float64, parts-1)
	for k := range edges {
		edges[k] = values[(k+1)*len(values)/parts]
	}
	return slices.Compact(edges)
}

// byFrequency returns the distinct values but gaps, the most frequent first.
func byFrequency(values []float64) []float64 {
	counts := mixed.Counts(values)
	return slices.SortedFunc(maps.Keys(counts), func(a, b float64) int { return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b)) })
}

// size is one more than the last bin.
func (b binning) size() int { return 2 + len(b.edges) + len(b.levels) }

func (b binning) bin(v float64) uint8 {
	switch {
	case math.IsNaN(v):
		return gapBin
	case b.ordered:
		k, _ := slices.BinarySearch(b.edges, v)
		return uint8(1 + k)
	}
	return max(b.levels[v], otherBin)
}

// binned returns the bins of the tables' rows, one table after another, by column.
func binned(binnings []binning, tables ...*mixed.Table) [][]uint8 {
	columns := make([][]uint8, len(binnings))
	for j, b := range binnings {
		for _, t := range tables {
			for _, v := range t.Values[j] {
				columns[j] = append(columns[j], b.bin(v))
			}
		}
	}
	return columns
}
