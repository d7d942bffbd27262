package mixed

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Describe says in a few words what column j holds.
func (t *Table) Describe(j int) string {
	const shownLevels = 3
	c, gaps, low, high := &t.Columns[j], 0, math.Inf(1), math.Inf(-1)
	for _, v := range t.Values[j] {
		if math.IsNaN(v) {
			gaps++
		} else {
			low, high = min(low, v), max(high, v)
		}
	}
	var text string
	switch {
	case gaps == t.Len():
		return "only gaps"
	case low == high:
		text = fmt.Sprintf("always %.30s", c.Format(low))
	case c.Ordered():
		text = c.Format(low) + " to " + c.Format(high)
	default:
		var shown []string
		for _, level := range c.Levels[:min(len(c.Levels), shownLevels)] {
			shown = append(shown, fmt.Sprintf("%.30s", level))
		}
		if text = strings.Join(shown, ", "); len(c.Levels) > shownLevels {
			text += fmt.Sprintf(" and %d more", len(c.Levels)-shownLevels)
		}
	}
	switch {
	case gaps == 1:
		text += "; 1 gap"
	case gaps > 1:
		text += fmt.Sprintf("; %d gaps", gaps)
	}
	return text
}

// Valid reports whether a column that was read from a file is safe to use.
func (c *Column) Valid() bool {
	f := c.Number
	return slices.Contains([]Kind{Number, Date, Category, Boolean, Code}, c.Kind) &&
		min(f.Decimals, f.MinDecimals, f.Digits, f.Step) >= 0 && max(f.Decimals, f.MinDecimals) <= maxDecimals && f.Digits <= maxDecimals
}

// Holds reports whether v is a value that [Column.Format] can spell.
func (c *Column) Holds(v float64) bool {
	return math.IsNaN(v) || c.Ordered() && !math.IsInf(v, 0) || v >= 0 && v < float64(len(c.Levels))
}
