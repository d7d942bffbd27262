package mixed

import (
	"math"
	"regexp"
	"slices"
	"time"
)

// A spreadsheet keeps a date as a serial number of days, and writes that if the cell has lost its format.

const maxSerial = 1e6 // in the year 4637

var dateName = regexp.MustCompile(`(?i)date|datum|fecha|time|birth|(^|[ _.-])(day|dob|dt|when|due|start|end|since|at|on)$|ed$`)

func serialDate(days float64) time.Time {
	const serialOf1970 = 25569
	return time.Unix(int64(math.Round((days-serialOf1970)*Day)), 0).UTC()
}

// hasSerials reports whether the values are plain numbers, and all the serials of days in these years.
func (s *source) hasSerials(firstYear, lastYear int) bool {
	return len(s.filled) > 0 && s.Number.Prefix+s.Number.Suffix+s.Number.Group == "" && !slices.ContainsFunc(s.filled, func(i int) bool {
		v := s.values[i]
		return !(math.Abs(v) < maxSerial) || serialDate(v).Year() < firstYear || serialDate(v).Year() > lastYear
	})
}

// looksLikeSerials allows a longer span of years if the column is named like a date.
func (s *source) looksLikeSerials() bool {
	return s.hasSerials(2000, 2039) || dateName.MatchString(s.Name) && s.hasSerials(1920, 2099)
}

// spellSerials rewrites a column of serials in ISO 8601, and leaves any other as it is.
func (r *reader) spellSerials(s *source) {
	// Before March 1900, spreadsheets count a leap day that never was.
	if strays, err := r.readNumbers(s); err != nil || len(strays) > 0 || !s.hasSerials(1901, 2199) || len(bestLayouts(sampleOf(s.cells))) > 0 {
		return
	}
	layout := time.DateOnly
	if slices.ContainsFunc(s.filled, func(i int) bool { return s.values[i] != math.Floor(s.values[i]) }) {
		layout = time.DateTime
	}
	for _, i := range s.filled {
		s.cells[i] = serialDate(s.values[i]).Format(layout)
	}
}
