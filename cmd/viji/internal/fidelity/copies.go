package fidelity

import (
	"hash/maphash"
	"math"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
)

// copies returns the share of the rows that equal a training row. Rows are told apart by
// 64-bit hashes, of which 10⁴ and 10⁷ collide once in 10⁸ reports.
func copies(rows, training *mixed.Table) float64 {
	seed, counts, copied := maphash.MakeSeed(), map[uint64]int{}, 0
	for _, h := range hashes(rows, seed) {
		counts[h]++
	}
	for _, h := range hashes(training, seed) {
		copied += counts[h]
		delete(counts, h)
	}
	return float64(copied) / float64(rows.Len())
}

func hashes(t *mixed.Table, seed maphash.Seed) []uint64 {
	sums := make([]uint64, t.Len())
	for _, values := range t.Values {
		for i, v := range values {
			if math.IsNaN(v) { // however it is spelt
				v = math.NaN()
			} else if v == 0 { // of either sign
				v = 0
			}
			sums[i] = maphash.Comparable(seed, [2]uint64{sums[i], math.Float64bits(v)})
		}
	}
	return sums
}

// A search for neighbours reads all the training rows, so only small tables get one.
const (
	mostSearchedCells = 1 << 19
	searchBudget      = 1 << 26 // cells read for all the queries of one share
	mostQueries       = 1000
)

// neighbours finds the training rows nearest to a row. A column adds to the distance the
// share of its values that lie between two numbers, or 1 if levels differ or one is a gap.
type neighbours struct {
	sorted  [][]float64 // the values of each ordered column, and nil for any other
	points  [][]float32 // the training rows, by column
	queries int         // zero if the table is too large
}

func newNeighbours(training *mixed.Table) *neighbours {
	cells := training.Len() * len(training.Columns)
	if cells > mostSearchedCells {
		return &neighbours{}
	}
	n := &neighbours{sorted: make([][]float64, len(training.Columns)), queries: min(training.Len(), searchBudget/cells, mostQueries)}
	for j, values := range training.Values {
		if training.Columns[j].Ordered() {
			n.sorted[j] = mixed.Sorted(values)
		}
		n.points = append(n.points, n.coordinates(j, values))
	}
	return n
}

// coordinates places column j's values so that their distance is min(|a − b|, 1).
func (n *neighbours) coordinates(j int, values []float64) []float32 {
	placed := make([]float32, len(values))
	for i, v := range values {
		switch {
		case math.IsNaN(v):
			v = -1
		case len(n.sorted[j]) > 0:
			v = rank(n.sorted[j], v)
		}
		placed[i] = float32(v)
	}
	return placed
}

// rank returns the share of the values below v, with half of those equal to it. It is linear in
// between, or a value between two of a small table's would coincide with one.
func rank(sorted []float64, v float64) float64 {
	middle := func(v float64) float64 {
		from, _ := slices.BinarySearch(sorted, v)
		to, _ := slices.BinarySearch(sorted, math.Nextafter(v, math.Inf(1)))
		return float64(from+to) / float64(2*len(sorted))
	}
	k, found := slices.BinarySearch(sorted, v)
	if found || k == 0 || k == len(sorted) {
		return middle(v)
	}
	low, high := sorted[k-1], sorted[k]
	return middle(low) + (middle(high)-middle(low))*(v/2-low/2)/(high/2-low/2)
}

// share returns the share of near copies among the first rows, or NaN for a large table.
func (n *neighbours) share(rows *mixed.Table) float64 {
	if n.queries == 0 {
		return math.NaN()
	}
	count := min(rows.Len(), searchBudget/(len(n.points)*len(n.points[0])), mostQueries)
	points := make([][]float32, len(n.points))
	for j := range points {
		points[j] = n.coordinates(j, rows.Values[j][:count])
	}
	return n.nearShare(points, count, false)
}

// shareAmongThemselves returns the share of training rows that are near copies of another.
func (n *neighbours) shareAmongThemselves() float64 {
	if n.queries == 0 {
		return math.NaN()
	}
	return n.nearShare(n.points, n.queries, true)
}

// nearShare asks about count of the points, evenly spaced.
func (n *neighbours) nearShare(points [][]float32, count int, areTraining bool) float64 {
	near, distances := 0, make([]float32, len(n.points[0]))
	for q := range count {
		query := q * len(points[0]) / count
		clear(distances)
		for j, column := range n.points {
			x := points[j][query]
			for i, y := range column {
				distances[i] += min(max(x-y, y-x), 1)
			}
		}
		if areTraining {
			distances[query] = math.MaxFloat32
		}
		if nearest, next := n.twoNearest(distances); nearest <= next/2 {
			near++
		}
	}
	return float64(near) / float64(count)
}

// twoNearest returns the least distance, and the least to a row that is no duplicate of the nearest.
func (n *neighbours) twoNearest(distances []float32) (nearest, next float32) {
	nearest, next = slices.Min(distances), math.MaxFloat32
	first := slices.Index(distances, nearest)
	for i, d := range distances {
		if d < next && (d > nearest || slices.ContainsFunc(n.points, func(c []float32) bool { return c[i] != c[first] })) {
			next = d
		}
	}
	return nearest, next
}
