package rule

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
)

// A Cell is a value in a column.
type Cell struct {
	Column int     `json:"column"`
	Value  float64 `json:"value"`
}

// An Exclusion lists values that no row of the data has beside a cell, though all are common:
// no Gentoo penguin lives on Dream Island. A generator that is forced to gives such rows anyway.
type Exclusion struct {
	Cell
	Others map[int][]float64 `json:"others"` // by column; all after the cell's own
}

const (
	// leastExpected is how many rows must have two values by chance for it to mean something that none does: e⁻⁷ < 0.001.
	leastExpected = 7
	// The search takes the commonest values of the first rows, and looks for them in all.
	countedRows      = 1 << 16
	mostCommonValues = 512
)

// A commonValue knows the rows that have it.
type commonValue struct {
	Cell
	share float64
	rows  []uint64 // a bit for each
}

func findExclusions(data *mixed.Table) (exclusions []Exclusion) {
	common := commonValues(data)
	for i, a := range common {
		others := map[int][]float64{}
		for _, b := range common[i+1:] {
			if a.Column != b.Column && a.share*b.share*float64(data.Len()) >= leastExpected && disjoint(a.rows, b.rows) {
				others[b.Column] = append(others[b.Column], b.Value)
			}
		}
		if len(others) > 0 {
			exclusions = append(exclusions, Exclusion{a.Cell, others})
		}
	}
	return exclusions
}

// commonValues returns them in the order of their columns.
func commonValues(data *mixed.Table) (common []commonValue) {
	counted := min(data.Len(), countedRows)
	for j, values := range data.Values {
		for v, count := range mixed.Counts(values[:counted]) {
			if count >= leastExpected {
				common = append(common, commonValue{Cell: Cell{j, v}, share: float64(count) / float64(counted)})
			}
		}
	}
	byPlace := func(a, b commonValue) int { return cmp.Or(a.Column-b.Column, cmp.Compare(a.Value, b.Value)) }
	slices.SortFunc(common, func(a, b commonValue) int { return cmp.Or(cmp.Compare(b.share, a.share), byPlace(a, b)) })
	common = common[:min(len(common), mostCommonValues)]
	slices.SortFunc(common, byPlace)

	rows := make([]map[float64][]uint64, len(data.Values))
	for k, c := range common {
		if rows[c.Column] == nil {
			rows[c.Column] = map[float64][]uint64{}
		}
		common[k].rows = make([]uint64, (data.Len()+63)/64)
		rows[c.Column][c.Value] = common[k].rows
	}
	for j, values := range data.Values {
		for i, v := range values {
			if set := rows[j][v]; set != nil {
				set[i/64] |= 1 << (i % 64)
			}
		}
	}
	for k, c := range common { // the first rows need not be typical
		count := 0
		for _, word := range c.rows {
			count += bits.OnesCount64(word)
		}
		common[k].share = float64(count) / float64(data.Len())
	}
	return common
}

func disjoint(a, b []uint64) bool {
	for i, word := range a {
		if word&b[i] != 0 {
			return false
		}
	}
	return true
}

func (p *Plan) excludes(a, b Cell) bool {
	if a.Column > b.Column {
		a, b = b, a
	}
	return slices.ContainsFunc(p.Exclusions, func(e Exclusion) bool { return e.Cell == a && slices.Contains(e.Others[b.Column], b.Value) })
}

// matches reports whether v is the cell's value. All gaps are alike.
func (c Cell) matches(v float64) bool { return v == c.Value || math.IsNaN(v) && math.IsNaN(c.Value) }
