package tablegan

import (
	"math"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
)

// A function gives a column from another, its source.
type function struct {
	Source int    `json:"source"`
	Part   string `json:"part,omitempty"` // of a date, in place of the date itself; see calendarParts
	From   values `json:"from,omitempty"` // in the order of compare
	To     values `json:"to,omitempty"`
	// Between says what a number gives that is not in From: "line" is Slope and Intercept,
	// "curve" interpolates, and "steps" takes the nearest. With none, there is no such number.
	Between   string  `json:"between,omitempty"`
	Slope     float64 `json:"slope,omitempty"`
	Intercept float64 `json:"intercept,omitempty"`
}

// The values of function.Between.
const (
	line  = "line"
	curve = "curve"
	steps = "steps"
)

// clock is the time of day, in seconds. Unlike the other parts, it is a quantity.
const clock = "clock"

var calendarParts = []string{clock, "weekday", "month", "hour", "day"}

func partOf(c *mixed.Column, part string, v float64) float64 {
	if part == "" || math.IsNaN(v) {
		return v
	}
	t := c.Date.Time(v)
	hour, minute, second := t.Clock()
	return float64([]int{(hour*60+minute)*60 + second, int(t.Weekday()), int(t.Month()), hour, t.Day()}[slices.Index(calendarParts, part)])
}

// apply returns the value of column c for the source's value v.
func (f *function) apply(c, source *mixed.Column, v float64) float64 {
	v = partOf(source, f.Part, v)
	k, found := slices.BinarySearchFunc(f.From, v, compare)
	switch {
	case found:
		return f.To[k]
	case math.IsNaN(v):
		return mixed.Gap(0)
	case f.Between == line:
		return c.Round(f.Slope*v + f.Intercept)
	case k == len(f.From):
		return f.To[k-1]
	case k == 0 || math.IsNaN(f.From[k-1]):
		return f.To[k]
	}
	t := (v/2 - f.From[k-1]/2) / (f.From[k]/2 - f.From[k-1]/2)
	if f.Between == curve {
		return c.Round((1-t)*f.To[k-1] + t*f.To[k])
	}
	return f.To[k-1+int(math.Round(t))]
}

// settle moves a source's value out of the space between two steps, in which the data
// do not show what the function gives.
func (f *function) settle(v float64) float64 {
	k, found := slices.BinarySearchFunc(f.From, v, compare)
	switch {
	case f.Between != steps || f.Part != "" || found || k == 0 || k == len(f.From) || math.IsNaN(f.From[k-1]) || compare(f.To[k-1], f.To[k]) == 0:
		return v
	case v-f.From[k-1] < f.From[k]-v:
		return f.From[k-1]
	}
	return f.From[k]
}

func (f *function) valid(c *mixed.Column, encodings []encoding, columns []mixed.Column) bool {
	if f.Source < 0 || f.Source >= len(columns) || encodings[f.Source].Function != nil || len(f.From) != len(f.To) {
		return false
	}
	return (f.Part == "" || slices.Contains(calendarParts, f.Part)) && (len(f.From) > 0 || f.Between == line) &&
		(c.Ordered() || f.Between != line && f.Between != curve) && slices.IsSortedFunc(f.From, compare) &&
		!slices.ContainsFunc(f.To, func(v float64) bool { return !c.Holds(v) })
}
