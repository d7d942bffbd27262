package mixed

import (
	"math"
	"slices"
	"strings"
	"time"
)

// A DateFormat is how a column spells its dates or times of day, and how precise they are.
type DateFormat struct {
	Layout string  `json:"layout"`           // as in package time, or one of durationLayouts
	Step   float64 `json:"step,omitempty"`   // in seconds; every value is a multiple of it, plus Phase
	Phase  float64 `json:"phase,omitempty"`  // in seconds
	Months int     `json:"months,omitempty"` // in place of Step: 1 for the first days of months, −1 for their last
	Zones  []Zone  `json:"zones,omitempty"`  // in the order of time, if the layout has a zone

	Workdays  bool `json:"workdays,omitempty"`   // no value is on a Saturday or a Sunday
	ShortHour bool `json:"short-hour,omitempty"` // 9:05, and not 09:05
	Upper     bool `json:"upper,omitempty"`      // JAN, and not Jan
}

// Day is the length of a day in a date's values.
const Day = 24 * 60 * 60

// HasDay reports whether the values are dates, and not times of day alone.
func (f DateFormat) HasDay() bool { return strings.Contains(f.Layout, "06") }

// IsTimeOfDay reports whether the values are times within one day, and so neither dates nor longer durations.
func (f DateFormat) IsTimeOfDay() bool {
	return f.HasClock() && !f.HasDay() && !slices.Contains(durationLayouts, f.Layout)
}

// HasClock reports whether the values have a time of day.
func (f DateFormat) HasClock() bool { return strings.Contains(f.Layout, ":04") }

// Time returns the moment that a value stands for.
func (f DateFormat) Time(v float64) time.Time {
	return time.UnixMicro(int64(math.Round(v * 1e6))).In(f.location(v))
}

func secondsOf(t time.Time) float64 {
	if t.Year() == 0 { // a time of day
		t = t.AddDate(1970, 0, 0)
	}
	return float64(t.UnixMicro()) / 1e6
}

func (f DateFormat) format(v float64) string {
	if slices.Contains(durationLayouts, f.Layout) {
		return f.formatDuration(v)
	}
	t := f.Time(v)
	text := t.Format(f.Layout)
	if at := strings.Index(f.Layout, "15"); at >= 0 && f.ShortHour {
		text = t.Format(f.Layout[:at]) + strings.TrimPrefix(t.Format(f.Layout[at:]), "0")
	}
	if f.Upper {
		return strings.ToUpper(text)
	}
	return text
}

func (f DateFormat) round(v float64) float64 {
	switch {
	case f.Months != 0:
		t := f.Time(v + 15*Day)
		return secondsOf(time.Date(t.Year(), t.Month(), max(f.Months, 0), 0, 0, 0, 0, t.Location()))
	case f.Step > 0:
		v = math.Round((v-f.Phase)/f.Step)*f.Step + f.Phase
	}
	switch day := f.Time(v).Weekday(); {
	case f.Workdays && day == time.Saturday:
		v -= Day
	case f.Workdays && day == time.Sunday:
		v += Day
	}
	return secondsOf(f.Time(v))
}

// parseTyped reads a date in the column's layout, or in ISO 8601.
func (f DateFormat) parseTyped(text string) (float64, bool) {
	if t, ok := parseDuration(f.Layout, text); ok {
		return secondsOf(t), true
	}
	layouts := []string{f.Layout, time.TimeOnly, "15:04"}
	if f.HasDay() {
		layouts = []string{f.Layout, time.DateOnly, time.DateTime, time.RFC3339, "2006-01-02T15:04:05", "2006-01-02 15:04"}
	}
	for _, layout := range layouts {
		if t, err := time.ParseInLocation(layout, text, time.UTC); err == nil {
			t, _ = time.ParseInLocation(layout, text, f.location(secondsOf(t)))
			return secondsOf(t), true
		}
	}
	return 0, false
}
