package fidelity

import (
	"math/rand/v2"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
)

const (
	deciles   = 10
	mostPairs = 2000 // a wider table's are drawn at random
)

// margins compares the distributions of single columns, and of pairs, with those of some reference rows.
type margins struct {
	binnings  []binning
	reference [][]uint8
	pairs     [][2]int
}

func newMargins(known, reference *mixed.Table, rng *rand.Rand) *margins {
	m := &margins{binnings: newBinnings(deciles, known)}
	m.reference = binned(m.binnings, reference)
	width := len(m.binnings)
	if width*(width-1)/2 > mostPairs {
		for range mostPairs {
			j := rng.IntN(width)
			m.pairs = append(m.pairs, [2]int{j, (j + 1 + rng.IntN(width-1)) % width})
		}
		return m
	}
	for j := range width {
		for k := range j {
			m.pairs = append(m.pairs, [2]int{j, k})
		}
	}
	return m
}

// errors returns the mean total variation distances. That of pairs is NaN for a single column.
func (m *margins) errors(t *mixed.Table) (columns, pairs float64) {
	rows, excess := binned(m.binnings, t), make([]int, binCount*binCount)
	for j := range rows {
		columns += m.variation(rows, j, j, excess)
	}
	for _, p := range m.pairs {
		pairs += m.variation(rows, p[0], p[1], excess)
	}
	return columns / float64(len(rows)), pairs / float64(len(m.pairs))
}

// variation returns Σ max(p − q, 0) over the cells of columns j and k. It takes and leaves excess as zeros.
func (m *margins) variation(rows [][]uint8, j, k int, excess []int) float64 {
	n, references, stride := len(rows[j]), len(m.reference[j]), m.binnings[k].size()
	for i, bin := range rows[j] {
		excess[int(bin)*stride+int(rows[k][i])] += references
	}
	for i, bin := range m.reference[j] {
		excess[int(bin)*stride+int(m.reference[k][i])] -= n
	}
	sum, cells := 0, excess[:m.binnings[j].size()*stride]
	for _, e := range cells {
		sum += max(e, 0)
	}
	clear(cells)
	return float64(sum) / float64(n*references)
}
