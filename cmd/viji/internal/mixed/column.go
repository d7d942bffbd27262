// Package mixed is a table whose columns hold numbers, dates or categories, with
// gaps in any of them. It finds each column's kind, and keeps its spelling.
package mixed

import (
	"io"
	"math"
	"slices"
	"strings"

	"github.com/viji-go/viji/internal/table"
)

// A Kind says what a column holds, and so what its values mean.
type Kind string

// The kinds of a column.
const (
	Number   Kind = "number"   // as written: 12% is 12
	Date     Kind = "date"     // seconds since 1970, or since midnight for a time of day
	Category Kind = "category" // an index into Levels
	Boolean  Kind = "boolean"  // a category of yes and no; see [Column.Truth]
	Code     Kind = "code"     // a category that is spelt in digits, as a postcode is
)

// A Column describes one column of a table. Its values are float64, and a gap is NaN.
type Column struct {
	Name     string       `json:"name"`               // empty if the table has no header
	Position int          `json:"position,omitempty"` // in the file, from 1; 0 if it is not from one
	Kind     Kind         `json:"kind"`
	Levels   []string     `json:"levels,omitempty"` // the most frequent first
	Gaps     []string     `json:"gaps,omitempty"`   // the spellings of a gap, likewise
	Number   NumberFormat `json:"number,omitzero"`
	Date     DateFormat   `json:"date,omitzero"`
}

// Ordered reports whether the values are quantities, and not indices of levels.
func (c *Column) Ordered() bool { return c.Kind == Number || c.Kind == Date }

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

// Gap returns the NaN that stands for a column's k-th spelling of a gap. Gap(0) is math.NaN().
func Gap(k int) float64 { return math.Float64frombits(math.Float64bits(math.NaN()) + uint64(k)) }

// GapIndex is the inverse of [Gap]. It gives 0 for a NaN that arithmetic has made.
func GapIndex(gap float64) int {
	const mostSpellings = 1 << 16
	if k := math.Float64bits(gap) - math.Float64bits(math.NaN()); k < mostSpellings {
		return int(k)
	}
	return 0
}

// Format spells a value as the data would.
func (c *Column) Format(v float64) string {
	switch {
	case math.IsNaN(v) && len(c.Gaps) == 0:
		return ""
	case math.IsNaN(v) && GapIndex(v) < len(c.Gaps):
		return c.Gaps[GapIndex(v)]
	case math.IsNaN(v): // spelt as in another column
		return c.Gaps[0]
	case c.Kind == Number:
		return c.Number.format(v)
	case c.Kind == Date:
		return c.Date.format(v)
	}
	return c.Levels[int(v)]
}

// Parse reads a value that a user has typed: in the column's spelling, or as a plain
// number, or as a date in ISO 8601. A level may be in another case, and a Boolean in other words.
func (c *Column) Parse(text string) (v float64, ok bool) {
	text = strings.TrimSpace(text)
	if k := slices.Index(c.Gaps, text); k >= 0 {
		return Gap(k), true
	}
	switch c.Kind {
	case Number:
		v, ok = c.Number.parse(text)
	case Date:
		v, ok = c.Date.parseTyped(text)
	default:
		k := slices.Index(c.Levels, text)
		if k < 0 {
			k = slices.IndexFunc(c.Levels, func(level string) bool { return strings.EqualFold(level, text) })
		}
		if truth, known := truths[strings.ToLower(text)]; k < 0 && known && c.Kind == Boolean {
			k = slices.IndexFunc(c.Levels, func(level string) bool { return truths[strings.ToLower(level)] == truth })
		}
		v, ok = float64(k), k >= 0
	}
	if !ok && table.IsMissing(text) {
		return Gap(0), true
	}
	return v, ok
}

// Round returns the value nearest to v that the column's precision allows.
func (c *Column) Round(v float64) float64 {
	switch {
	case math.IsNaN(v) || !c.Ordered():
		return v
	case c.Kind == Date:
		return c.Date.round(v)
	}
	return c.Number.round(v)
}

// Truth reports whether a Boolean column's value, which must be no gap, means yes.
func (c *Column) Truth(v float64) bool { return truths[strings.ToLower(c.Levels[int(v)])] }

var truths = map[string]bool{
	"true": true, "t": true, "yes": true, "y": true, "on": true, "1": true, "wahr": true, "ja": true, "vrai": true, "oui": true,
	"false": false, "f": false, "no": false, "n": false, "off": false, "0": false, "falsch": false, "nein": false, "faux": false, "non": false,
}

// Write adds a value to a row of CSV. Text that a spreadsheet would run as a formula stays text.
func (c *Column) Write(w *table.Writer, v float64) {
	if text := c.Format(v); c.Ordered() && !math.IsNaN(v) || isGap(text) || isPlainNumber(text) {
		w.Value(text)
	} else {
		w.Text(text)
	}
}

// NewWriter returns a writer of CSV for rows of these columns. Decimal commas go with semicolons.
func NewWriter(out io.Writer, columns []Column) *table.Writer {
	w := table.NewWriter(out)
	if len(columns) > 1 && slices.ContainsFunc(columns, func(c Column) bool { return c.Number.Comma }) {
		w.Separator = ';'
	}
	return w
}
