package mixed

import (
	"fmt"
	"math"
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
		text = strings.Join(shown, ", ")
		if len(c.Levels) > shownLevels {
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
