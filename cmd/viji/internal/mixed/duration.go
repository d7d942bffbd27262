package mixed

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"time"
)

// A duration is read as a time of day that may pass midnight. Package time has no layout for that.
const (
	hoursAndMinutes = "[h]:04"            // 27:10
	hoursAndSeconds = "[h]:04:05"         // 27:10:05, as a spreadsheet writes it
	daysAndClock    = "[d] days 15:04:05" // 1 days 03:10:05, as pandas does
)

var (
	durationLayouts = []string{hoursAndMinutes, hoursAndSeconds, daysAndClock}
	// Their days, hours, minutes and seconds.
	durationPatterns = []*regexp.Regexp{
		regexp.MustCompile(`^()(\d{1,6}):([0-5]\d)()$`),
		regexp.MustCompile(`^()(\d{1,6}):([0-5]\d):([0-5]\d(?:\.\d+)?)$`),
		regexp.MustCompile(`^(\d{1,5}) days (\d\d):([0-5]\d):([0-5]\d(?:\.\d+)?)$`),
	}
)

// parseDuration returns the moment so long after the start of 1970.
func parseDuration(layout, cell string) (time.Time, bool) {
	k := slices.Index(durationLayouts, layout)
	if k < 0 {
		return time.Time{}, false
	}
	parts, seconds := durationPatterns[k].FindStringSubmatch(cell), 0.0
	if parts == nil {
		return time.Time{}, false
	}
	for i, unit := range []float64{Day, 60 * 60, 60, 1} {
		count, _ := strconv.ParseFloat(parts[i+1], 64) // 0 if the layout has none
		seconds += count * unit
	}
	return DateFormat{}.Time(seconds), true
}

func (f DateFormat) formatDuration(v float64) string {
	t, hours, rest := f.Time(v), int(math.Floor(v/(60*60))), ":04:05"
	switch {
	case f.Layout == hoursAndMinutes:
		rest = ":04"
	case t.Nanosecond() != 0:
		rest += ".000000"
	}
	switch {
	case f.Layout == daysAndClock:
		return fmt.Sprintf("%d days %s", hours/24, t.Format("15"+rest))
	case f.ShortHour:
		return fmt.Sprint(hours, t.Format(rest))
	}
	return fmt.Sprintf("%02d%s", hours, t.Format(rest))
}
