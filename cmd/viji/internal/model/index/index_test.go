package index

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestARangeFindsOnlyItsOwnLabels(t *testing.T) {
	s := NewRange("year", 2025, 3)
	for label, want := range map[string]int{"2026": 1, "02026": None, "2028": None, "x": None} {
		require.Equal(t, want, s.Find(label), label)
	}
	require.Equal(t, None, s.FindNumber(2025.5))
}

func TestRowsKeepTheirOrderWhereTheProductOverflows(t *testing.T) {
	s := NewRange("a", 0, 100_000)
	columns := make([]Column, 5)
	for k := range columns {
		columns[k] = Column{Set: s, At: []int{99_999, 0, 99_999, 50_000}}
	}
	_, ranks := Rank(Encode(columns, 4))
	require.Equal(t, []int{2, 0, 2, 1}, ranks)
}

func TestMatchPairsEqualKeys(t *testing.T) {
	m := NewMatch([]int{7, None, 3, 1 << 40}, []int{3, 7, None, 7})
	left, right := m.Pairs()
	require.Equal(t, [][]int{{3}, {0, 0, 2}, {1, 3, 0}}, [][]int{{m.Len}, left, right})
}
