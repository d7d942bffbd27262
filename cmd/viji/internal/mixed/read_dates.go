package mixed

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"sync"
	"time"
)

// An Order is that of the day, the month and the year in a date.
type Order string

// orders has the likeliest first.
var orders = []Order{"mdy", "dmy", "ymd"}

// A layout is one way to write a date, a time of day, or both.
type layout struct {
	day, clock string // as in package time; the clock starts with what parts it from the day
	order      Order  // none if no other could be meant
}

// compactDate looks like a number, so its years must be likely ones.
const compactDate = "20060102"

var dayLayouts = sync.OnceValue(func() (all []layout) {
	for _, day := range []string{
		"2006-01-02", "2006/01/02", "2006.01.02", "2006-1-2", "2006/1/2", "2006-01", "2006/01", compactDate, "2006年1月2日",
		"02.01.2006", "2.1.2006", "02.01.06", "2.1.06", "2. 1. 2006", "01/2006", "1/2006", "Jan-06",
	} {
		all = append(all, layout{day: day})
	}
	for _, named := range []string{"D M 2006", "D-M-2006", "D-M-06", "D M 06", "DM2006", "D/M/2006", "D. M 2006", "M D, 2006", "M D 2006", "M 2006", "M-2006", "Mon, D M 2006", "Monday, M D, 2006", "Monday, D M 2006"} {
		for _, parts := range [][2]string{{"2", "Jan"}, {"02", "Jan"}, {"2", "January"}, {"02", "January"}} {
			all = append(all, layout{day: strings.NewReplacer("Mon", "Mon", "D", parts[0], "M", parts[1]).Replace(named)})
		}
	}
	for _, between := range []string{"/", "-"} {
		add := func(order Order, parts ...string) {
			all = append(all, layout{day: strings.Join(parts, between), order: order})
		}
		for _, year := range []string{"2006", "06"} {
			for _, p := range [][2]string{{"02", "01"}, {"2", "1"}, {"02", "1"}, {"2", "01"}} {
				add("mdy", p[1], p[0], year)
				add("dmy", p[0], p[1], year)
			}
		}
		add("ymd", "06", "01", "02")
	}
	return all
})

var clockLayouts = sync.OnceValue(func() (all []string) {
	for _, clock := range []string{"15:04", "15:04:05", "15:04:05.000", "15:04:05.000000", "15:04:05.999999"} {
		for _, zone := range []string{"", "Z07:00", "-07:00", "-0700", " -0700", "-07", " UTC", " GMT", " MST"} {
			all = append(all, clock+zone)
		}
	}
	for _, clock := range []string{"3:04", "03:04", "3:04:05", "03:04:05"} {
		all = append(all, clock+" PM", clock+" pm", clock+"PM", clock+"pm")
	}
	return all
})

// parse also takes a day without its time, and a day in ISO 8601, which is how a sheet's dates come.
func (l layout) parse(cell string) (time.Time, bool) {
	if whole := l.day + l.clock; slices.Contains(durationLayouts, whole) {
		return parseDuration(whole, cell)
	}
	t, err := time.ParseInLocation(l.day+l.clock, cell, time.UTC) // a zone's name must not mean more on some machines
	for _, other := range []string{l.day, time.DateOnly} {
		if err != nil && l.day != "" {
			t, err = time.Parse(other, cell)
		}
	}
	return t, err == nil && (l.day != compactDate || t.Year() >= 1900 && t.Year() < 2100)
}

// splitClock parts a cell, or a layout, into its day, its time of day, and what stands between them.
func splitClock(text string) (day, between, clock string) {
	colon := strings.IndexByte(text, ':')
	if colon <= 0 {
		return text, "", ""
	}
	before := strings.TrimRight(text[:colon], "0123456789")
	day = strings.TrimRight(before, " ,T")
	return day, before[len(day):], text[len(before):]
}

// layoutsOf returns those in which a cell could be written.
func layoutsOf(cell string) (found []layout) {
	const shortest, longest = len("9:05"), 64
	if len(cell) < shortest || len(cell) > longest {
		return nil
	}
	day, between, timeOfDay := splitClock(cell)
	var clocks []string
	if timeOfDay == "" {
		clocks = []string{""}
	} else {
		for _, clock := range clockLayouts() {
			if _, err := time.Parse(clock, timeOfDay); err == nil {
				clocks = append(clocks, between+clock)
			}
		}
	}
	days := []layout{{}}
	if day != "" {
		days = dayLayouts()
	}
	for _, l := range days {
		if _, err := time.Parse(l.day, day); err == nil {
			for _, l.clock = range clocks {
				found = append(found, l)
			}
		}
	}
	for _, duration := range durationLayouts {
		if _, ok := parseDuration(duration, cell); ok {
			found = append(found, layout{clock: duration})
		}
	}
	return found
}

// bestLayouts returns the layouts that read the most cells, if that is half of them or more.
func bestLayouts(cells []string) []layout {
	const tried = 8
	var candidates []layout
	for i := 0; i < len(cells); i += len(cells)/tried + 1 {
		for _, l := range layoutsOf(cells[i]) {
			if !slices.Contains(candidates, l) {
				candidates = append(candidates, l)
			}
		}
	}
	return mostReading(candidates, cells)
}

func mostReading(candidates []layout, cells []string) (best []layout) {
	most := (len(cells) + 1) / 2
	for _, l := range candidates {
		read := 0
		for _, cell := range cells {
			if _, ok := l.parse(cell); ok {
				read++
			}
		}
		if read > most {
			best, most = nil, read
		}
		if read == most {
			best = append(best, l)
		}
	}
	return best
}

func ordersOf(layouts []layout) []Order {
	return slices.DeleteFunc(slices.Clone(orders), func(o Order) bool {
		return !slices.ContainsFunc(layouts, func(l layout) bool { return l.order == o })
	})
}

// readDates fills in the values and their format, and returns the rows that hold something else.
func (r *reader) readDates(s *source, given bool) (strays []int) {
	sample := sampleOf(s.cells)
	layouts := bestLayouts(sample)
	if len(ordersOf(layouts)) > 1 { // a single cell may settle it
		layouts = mostReading(layouts, slices.Compact(slices.Sorted(slices.Values(pick(s.cells, s.filled)))))
	}
	if len(layouts) == 0 || !given && layouts[0].day == compactDate && (idName.MatchString(s.Name) || codeName.MatchString(s.Name)) {
		return s.filled
	}
	order := r.orderOf(s, layouts, sample)
	l, f := spelling(slices.DeleteFunc(layouts, func(l layout) bool { return l.order != order }), sample)
	var times []time.Time
	for _, i := range s.filled {
		t, ok := l.parse(s.cells[i])
		if !ok {
			strays = append(strays, i)
			continue
		}
		s.values[i], times = secondsOf(t), append(times, t)
	}
	if l.day == compactDate && len(strays) > 0 && !given {
		return s.filled
	}
	if !f.findZones(times) {
		r.note("", "%v has times of several zones; the samples are all in that of %q", s, f.format(secondsOf(times[0])))
	}
	f.findPrecision(times)
	s.Date = f
	return strays
}

// orderOf chooses among the orders that the layouts have, with a note if that is a guess.
func (r *reader) orderOf(s *source, layouts []layout, sample []string) Order {
	possible := ordersOf(layouts)
	switch {
	case len(possible) == 0:
		return ""
	case slices.Contains(possible, r.opts.Dates):
		return r.opts.Dates
	case len(possible) == 1:
		if r.opts.Dates != "" {
			r.note("", "%v: read the dates in the order %s, since they cannot be in the order %s", s, possible[0], r.opts.Dates)
		}
		return possible[0]
	case slices.Contains(possible, r.order):
		return r.order
	}
	read := func(o Order, cell string) time.Time {
		t, _ := layouts[slices.IndexFunc(layouts, func(l layout) bool { return l.order == o })].parse(cell)
		return t
	}
	// The first days of months are likelier than the first twelve days of January.
	monthly := slices.IndexFunc(possible, func(o Order) bool {
		return !slices.ContainsFunc(sample, func(cell string) bool { return read(o, cell).Day() != 1 })
	})
	chosen := possible[max(monthly, 0)]
	other := slices.DeleteFunc(possible, func(o Order) bool { return o == chosen })[0]
	example := sample[max(0, slices.IndexFunc(sample, func(cell string) bool { return !read(chosen, cell).Equal(read(other, cell)) }))]
	r.note("dates "+string(other), "%v: took %q for %s, though it may be %s", s, example,
		read(chosen, example).Format("2 January 2006"), read(other, example).Format("2 January 2006"))
	return chosen
}

// spelling returns the layout and the format that write the most cells as they are.
func spelling(layouts []layout, sample []string) (best layout, format DateFormat) {
	most := -1
	for _, l := range layouts {
		for _, f := range []DateFormat{{}, {ShortHour: true}, {Upper: true}} {
			f.Layout = l.day + l.clock
			same := 0
			for _, cell := range sample {
				t, ok := l.parse(cell)
				f.Zones = []Zone{zoneOf(t)}
				if ok && f.format(secondsOf(t)) == cell {
					same++
				}
			}
			if same > most {
				best, format, most = l, f, same
			}
		}
	}
	return best, format
}

// findPrecision sets what all the times have in common.
func (f *DateFormat) findPrecision(times []time.Time) {
	const fewestDays = 30 // by chance, so many avoid the weekend once in 24,000 times
	if len(times) == 0 {
		return
	}
	firsts, lasts, workdays, step := true, true, map[int]bool{}, int64(0)
	for _, t := range times {
		step = gcd(step, t.UnixMicro()-times[0].UnixMicro())
		firsts, lasts = firsts && t.Day() == 1, lasts && t.AddDate(0, 0, 1).Day() == 1
		if t.Weekday() == time.Saturday || t.Weekday() == time.Sunday {
			workdays = nil
		} else if workdays != nil {
			workdays[t.YearDay()] = true
		}
	}
	f.Step, f.Workdays = cmp.Or(float64(step)/1e6, 1), len(workdays) >= fewestDays
	f.Phase = math.Mod(secondsOf(times[0]), f.Step)
	switch atMidnight := math.Mod(f.Step, Day) == 0 && math.Mod(f.Phase+float64(zoneOf(times[0]).Offset), Day) == 0; {
	case atMidnight && firsts:
		f.Months = 1
	case atMidnight && lasts:
		f.Months = -1
	}
}
