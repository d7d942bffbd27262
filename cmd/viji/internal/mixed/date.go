package mixed

import (
	"math"
	"strings"
	"time"
)

// A DateFormat is how a column spells its dates or times of day, and how precise they are.
type DateFormat struct {
	Layout string  `json:"layout"`           // as in package time
	Step   float64 `json:"step,omitempty"`   // in seconds; every value is a multiple of it, plus Phase
	Phase  float64 `json:"phase,omitempty"`  // in seconds
	Months int     `json:"months,omitempty"` // in place of Step: 1 for the first days of months, −1 for their last
	Zone   int     `json:"zone,omitempty"`   // seconds east of UTC, if the layout has a zone
}

// Day is the length of a day in a date's values.
const Day = 24 * 60 * 60

// HasDay reports whether the values are dates, and not times of day alone.
func (f DateFormat) HasDay() bool { return strings.Contains(f.Layout, "06") }

func (f DateFormat) time(v float64) time.Time {
	return time.UnixMicro(int64(math.Round(v * 1e6))).In(time.FixedZone("", f.Zone))
}

func secondsOf(t time.Time) float64 {
	if t.Year() == 0 { // a time of day
		t = t.AddDate(1970, 0, 0)
	}
	return float64(t.UnixMicro()) / 1e6
}

func (f DateFormat) format(v float64) string { return f.time(v).Format(f.Layout) }

func (f DateFormat) round(v float64) float64 {
	switch {
	case f.Months != 0:
		t := f.time(v + 15*Day)
		return secondsOf(time.Date(t.Year(), t.Month(), max(f.Months, 0), 0, 0, 0, 0, t.Location()))
	case f.Step > 0:
		v = math.Round((v-f.Phase)/f.Step)*f.Step + f.Phase
	}
	return secondsOf(f.time(v))
}

// parseTyped reads a date in the column's layout, or in ISO 8601.
func (f DateFormat) parseTyped(text string) (float64, bool) {
	layouts := []string{f.Layout, time.TimeOnly, "15:04"}
	if f.HasDay() {
		layouts = []string{f.Layout, time.DateOnly, time.DateTime, time.RFC3339, "2006-01-02T15:04:05", "2006-01-02 15:04"}
	}
	for _, layout := range layouts {
		if t, err := time.ParseInLocation(layout, text, time.FixedZone("", f.Zone)); err == nil {
			return secondsOf(t), true
		}
	}
	return 0, false
}
