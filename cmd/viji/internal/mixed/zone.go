package mixed

import (
	"slices"
	"sort"
	"time"
)

// A Zone is the one in which a column spells its times from some moment on, as summer time is.
type Zone struct {
	From   float64 `json:"from,omitempty"`   // the first zone also holds before this
	Offset int     `json:"offset,omitempty"` // seconds east of UTC; 0 if only the name is known
	Name   string  `json:"name,omitempty"`
}

func zoneOf(t time.Time) Zone {
	name, offset := t.Zone()
	if offset == 0 && name == "" {
		name = "UTC"
	}
	return Zone{Offset: offset, Name: name}
}

func (f DateFormat) location(v float64) *time.Location {
	if len(f.Zones) == 0 {
		return time.UTC
	}
	z := f.Zones[max(0, sort.Search(len(f.Zones), func(k int) bool { return f.Zones[k].From > v })-1)]
	return time.FixedZone(z.Name, z.Offset)
}

// findZones follows the changes of the times' zone. If they are more than summer time
// explains, it keeps only the zone of the first, and returns false.
func (f *DateFormat) findZones(times []time.Time) bool {
	f.Zones = nil
	if !slices.ContainsFunc(times, func(t time.Time) bool { return t.Location() != time.UTC }) {
		return true
	}
	sorted := slices.SortedStableFunc(slices.Values(times), time.Time.Compare)
	for i, t := range sorted {
		if z := zoneOf(t); i == 0 || z != zoneOf(sorted[i-1]) {
			z.From = secondsOf(t)
			f.Zones = append(f.Zones, z)
		}
	}
	const changesAYear = 6 // two, and the hour that comes twice in autumn may go back and forth
	if years := sorted[len(sorted)-1].Year() - sorted[0].Year() + 1; len(f.Zones) > changesAYear*years {
		f.Zones = []Zone{zoneOf(times[0])}
		return false
	}
	return true
}
