package mixed

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// This file chooses a column's kind.

const (
	// A column of numbers or dates may have other text, such as "unknown", in this many
	// spellings and in this share of its cells, if it has more than fewLevels values.
	maxStraySpellings = 8
	maxStrayShare     = 0.5
	fewLevels         = 12

	exactDigits = 15 // that a float64 holds of any whole number
)

var (
	idName   = regexp.MustCompile(`(?i:(^|[ _.-])(id|key|uuid|guid)$|^(id[ _.].*|index|idx|row|row[ _.]?(names?|number|no)|unnamed: \d+|level_\d+|\.\.\.1)$)|[a-z]I[dD]$`)
	codeName = regexp.MustCompile(`(?i:(^|[ _.-])(zip|zip5|plz|postal|fips|sku|isbn|ean|upc|naics|ssn|phone|telephone)$|code$|(phone|account|card|customer|order|invoice|serial)[ _.-]?(number|num|no|nr)$)`)
	email    = regexp.MustCompile(`^[^@\s]+@[^@\s]+\.\pL+$`)
)

// infer fills in s, as the given kind if there is one. It leaves s without a kind if it is no data.
func (r *reader) infer(s *source, given Kind) error {
	switch given {
	case Number, Date:
		return r.readAsGiven(s, given)
	case Category, Code, Boolean:
		s.readLevels(given)
		s.takeForLevel("none")
		if !slices.ContainsFunc(s.Levels, func(level string) bool { return len(level) != 2 || level != strings.ToUpper(level) }) {
			s.takeForLevel("na") // Namibia, or North America
		}
		if given == Boolean && !isBoolean(s.Levels) {
			return &OptionError{"column", fmt.Sprintf("makes %v a Boolean, but its values are not yes and no; take category", s)}
		}
		return nil
	}
	kind, strays := Date, r.readDates(s, false)
	if !s.tolerates(strays) {
		var err error
		if s.isCode() {
			r.readAsLevels(s, Code)
			return nil
		}
		kind = Number
		if strays, err = r.readNumbers(s); err != nil {
			return err
		}
	}
	switch {
	case !s.tolerates(strays):
		if len(strays) > 0 && 2*len(strays) < len(s.filled) {
			r.note("", "%v is not read as numbers, since %s has %.40q", s, r.Place(strays[0]), s.cells[strays[0]])
		}
		r.readAsLevels(s, Category)
	case kind == Number && s.countsRows():
		r.note(s.as(Number), "left out %v, which only counts the rows", s)
	default:
		if kind == Number && s.looksLikeSerials() {
			r.note(s.as(Date), "%v: took %q for a number, though a spreadsheet may have written it for %s", s, s.cells[s.filled[0]], serialDate(s.values[s.filled[0]]).Format("2 January 2006"))
		}
		r.finish(s, kind, strays)
	}
	return nil
}

func (r *reader) readAsGiven(s *source, kind Kind) (err error) {
	var strays []int
	if kind == Date {
		r.spellSerials(s)
		strays = r.readDates(s, true)
	} else if strays, err = r.readNumbers(s); err != nil {
		return err
	}
	if len(strays) > 0 && (len(strays) == len(s.filled) || s.spellings(strays, maxStraySpellings) > maxStraySpellings) {
		return &OptionError{"column", fmt.Sprintf("makes %v a %s, but %s has %.40q", s, kind, r.Place(strays[0]), s.cells[strays[0]])}
	}
	r.finish(s, kind, strays)
	return nil
}

// finish makes s a column of numbers or dates, whose other cells are gaps.
func (r *reader) finish(s *source, kind Kind, strays []int) {
	s.Kind = kind
	if kind == Date {
		s.Number = NumberFormat{}
	} else {
		s.Date = DateFormat{}
	}
	if len(strays) > 0 {
		r.note(s.as(Category), "%v: %.40q on %s is no %s; took such cells, %d in all, for gaps", s, s.cells[strays[0]], r.Place(strays[0]), kind, len(strays))
	}
	s.readGaps(strays)
}

// tolerates reports whether s is still one of numbers or dates, if these rows hold neither.
func (s *source) tolerates(strays []int) bool {
	if len(strays) == 0 {
		return len(s.filled) > 0
	}
	others := s.spellings(strays, maxStraySpellings)
	return float64(len(strays)) <= maxStrayShare*float64(len(s.filled)) && others <= maxStraySpellings &&
		s.spellings(s.filled, fewLevels+others) > fewLevels+others
}

// spellings counts the different cells in some rows, until there are more than limit.
func (s *source) spellings(rows []int, limit int) int {
	seen := map[string]bool{}
	for _, i := range rows {
		seen[s.cells[i]] = true
		if len(seen) > limit {
			break
		}
	}
	return len(seen)
}

// isCode reports whether s is in digits that are no quantity: some start with a zero,
// or are too many for a number, or the name says so.
func (s *source) isCode() bool {
	plain, zeroFirst, longest, shortest := 0, false, 0, math.MaxInt
	for _, i := range s.filled {
		if cell := s.cells[i]; strings.Trim(cell, "0123456789") == "" {
			plain, zeroFirst = plain+1, zeroFirst || len(cell) > 1 && cell[0] == '0'
			longest, shortest = max(longest, len(cell)), min(shortest, len(cell))
		} else if strings.ContainsAny(cell, ".,") && !strings.HasSuffix(cell, ".0") {
			return false
		}
	}
	named := idName.MatchString(s.Name) || codeName.MatchString(s.Name)
	return named && len(s.filled) > 0 && (2*plain > len(s.filled) || strings.HasSuffix(s.cells[s.filled[0]], ".0")) ||
		2*plain > len(s.filled) && (zeroFirst || shortest > exactDigits && longest == shortest)
}

// countsRows reports whether the numbers are whole, all differ, and nearly fill their range. Years are data.
func (s *source) countsRows() bool {
	const fewestRows, firstYear, lastYear = 10, 1500, 2200
	const widestRange = 1.1 // times the rows, as some may have been deleted
	n := len(s.values)
	if n < fewestRows || len(s.filled) < n || s.Number != (NumberFormat{}) {
		return false
	}
	low, high := slices.Min(s.values), slices.Max(s.values)
	if !(high-low < widestRange*float64(n)) || low > firstYear && high < lastYear {
		return false
	}
	return len(slices.Compact(slices.Sorted(slices.Values(s.values)))) == n
}

// readAsLevels reads categories or codes, unless they would copy what is told of single rows.
func (r *reader) readAsLevels(s *source, kind Kind) {
	const fewestLevels, wordsOfASentence = 5, 5
	counts := s.readLevels(kind)
	singles, words, emails := 0, 0, 0
	for k, level := range s.Levels {
		if counts[k] == 1 {
			singles++
		}
		words += counts[k] * len(strings.Fields(level))
		if strings.Contains(level, "@") && email.MatchString(level) {
			emails++
		}
	}
	n, many := len(s.filled), len(s.Levels) >= fewestLevels
	switch {
	case many && words >= wordsOfASentence*n && (10*singles > n || 2*singles > len(s.Levels)):
		r.note(s.as(kind), "left out %v, which is free text", s)
		s.Kind = ""
	case many && 2*singles > n, 2*emails > len(s.Levels), singles == len(s.cells) && idName.MatchString(s.Name):
		r.note(s.as(kind), "left out %v, which is an identifier or free text: it has %d values in %d cells", s, len(s.Levels), n)
		s.Kind = ""
	case kind == Category && isBoolean(s.Levels):
		s.Kind = Boolean
	default:
		s.takeForLevel("none") // as beside "Some" or "Driver only"
		r.noteLookalikes(s)
	}
}

// takeForLevel makes a category of a word that is a gap elsewhere.
func (s *source) takeForLevel(word string) {
	isWord := func(cell string) bool { return strings.EqualFold(cell, word) }
	if s.Kind != Category || len(s.Levels) == 0 || !slices.ContainsFunc(s.Gaps, isWord) {
		return
	}
	for i, cell := range s.cells {
		if isWord(cell) {
			s.filled = append(s.filled, i)
		}
	}
	slices.Sort(s.filled)
	s.readLevels(Category)
}

// noteLookalikes tells of two levels that differ only in case, width or a closing point.
func (r *reader) noteLookalikes(s *source) {
	seen := map[string]string{}
	for _, level := range s.Levels {
		key := strings.TrimRight(strings.ToLower(norm.NFKC.String(level)), ". ")
		if other, found := seen[key]; found {
			r.note("", "%v: kept %.40q and %.40q apart; if they mean the same, spell them alike", s, other, level)
			return
		}
		seen[key] = level
	}
}

// isBoolean reports whether all levels mean yes or no. F and M do not, nor does N alone.
func isBoolean(levels []string) bool {
	for _, level := range levels {
		if _, known := truths[strings.ToLower(level)]; !known || len(levels) == 1 && len(level) == 1 && unicode.IsLetter(rune(level[0])) {
			return false
		}
	}
	return len(levels) > 0
}

// readLevels makes every spelling a level, and returns how often each stands.
func (s *source) readLevels(kind Kind) (counts []int) {
	s.Column = Column{Name: s.Name, Kind: kind}
	for _, i := range s.filled {
		s.cells[i] = norm.NFC.String(s.cells[i]) // é may be one character or two
	}
	s.Levels, counts = s.enumerate(s.filled, func(k int) float64 { return float64(k) })
	s.readGaps(nil)
	return counts
}

func (s *source) readGaps(strays []int) {
	rows, filled := slices.Clone(strays), s.filled
	for i := range s.cells {
		if len(filled) > 0 && filled[0] == i {
			filled = filled[1:]
		} else {
			rows = append(rows, i)
		}
	}
	s.Gaps, _ = s.enumerate(rows, Gap)
}

// enumerate lists the spellings in some rows, the most frequent first, and gives each row the value of its own.
func (s *source) enumerate(rows []int, value func(k int) float64) (spellings []string, counts []int) {
	seen := map[string]int{}
	for _, i := range rows {
		seen[s.cells[i]]++
	}
	spellings = slices.SortedFunc(maps.Keys(seen), func(a, b string) int { return cmp.Or(seen[b]-seen[a], strings.Compare(a, b)) })
	for k, text := range spellings {
		counts, seen[text], spellings[k] = append(counts, seen[text]), k, strings.Clone(text)
	}
	for _, i := range rows {
		s.values[i] = value(seen[s.cells[i]])
	}
	return spellings, counts
}
