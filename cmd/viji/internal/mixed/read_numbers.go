package mixed

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/viji-go/viji/internal/table"
)

var (
	// What may stand before and after a number: a currency, a per cent sign, or a short unit.
	numberPrefix = regexp.MustCompile(`^((\p{Lu}{0,2}\p{Sc}|(USD|EUR|GBP|CHF|JPY|CAD|AUD|INR|SEK|NOK|DKK|kr\.?|Fr\.|Rs\.?))\p{Zs}*)?$`)
	numberSuffix = regexp.MustCompile(`^(\p{Zs}*(\p{Sc}|[%‰％]|°[CF]?|[kcm]?[gml]|kr\.?)|\p{Zs}\pL{1,6}(/\pL{1,3})?[.²³]?)?$`)
)

func isMoney(n numeral) bool {
	return n.prefix != "" || strings.ContainsFunc(n.suffix, func(r rune) bool { return unicode.Is(unicode.Sc, r) })
}

// provenMark returns the decimal mark that alone explains more of the cells, or 0.
func provenMark(cells []string) byte {
	votes, numbers := 0, 0
	for _, cell := range cells {
		n := splitNumeral(cell)
		_, point := n.value('.')
		comma := point
		if strings.ContainsAny(n.digits, ".,") {
			_, comma = n.value(',')
		}
		switch {
		case !point && !comma || n.prefix != "" && !numberPrefix.MatchString(n.prefix):
			continue
		case !comma:
			votes++
		case !point:
			votes--
		}
		numbers++
	}
	switch {
	case votes == 0 || 2*numbers < len(cells):
		return 0
	case votes > 0:
		return '.'
	}
	return ','
}

// markOf returns the decimal mark of a column.
func (r *reader) markOf(s *source) (byte, error) {
	sample := sampleOf(s.cells)
	if mark := cmp.Or(r.opts.Decimal, provenMark(sample)); mark != 0 {
		return mark, nil
	}
	var marked []string
	doubt := -1
	for _, i := range s.filled {
		if n := splitNumeral(s.cells[i]); strings.ContainsAny(n.digits, ".,") && numberPrefix.MatchString(n.prefix) {
			marked = append(marked, s.cells[i])
			if _, ok := n.value(','); ok && doubt < 0 {
				doubt = i
			}
		}
	}
	if mark := cmp.Or(provenMark(marked), r.mark); mark != 0 || doubt < 0 {
		return cmp.Or(mark, '.'), nil
	}
	n := splitNumeral(s.cells[doubt])
	switch hasComma := strings.Contains(n.digits, ","); {
	case isMoney(n) && !hasComma && r.Separator == ';':
		return ',', nil
	case isMoney(n) || !hasComma && r.Separator != ';':
	case r.Separator == ',' || r.InSheet:
		r.note("decimal ,", "%v: took the comma of %q on %s to set off thousands", s, n.digits, r.Place(doubt))
	default:
		return 0, &table.AmbiguousError{Line: int(r.Lines[doubt]), Value: n.digits}
	}
	return '.', nil
}

// commonAffixes returns the prefix and the suffix that most of the numbers have.
func commonAffixes(sample []string) (best numeral) {
	counts := map[numeral]int{}
	for _, cell := range sample {
		n := splitNumeral(cell)
		if affixes := (numeral{prefix: n.prefix, suffix: n.suffix}); n.digits != "" && numberPrefix.MatchString(n.prefix) && numberSuffix.MatchString(n.suffix) {
			counts[affixes]++
			if counts[affixes] > counts[best] {
				best = affixes
			}
		}
	}
	return best
}

// readNumbers fills in the values and their format, and returns the rows that hold something else.
func (r *reader) readNumbers(s *source) (strays []int, err error) {
	sample := sampleOf(s.cells)
	affixes, digits := commonAffixes(sample), 0
	for _, cell := range sample {
		if n := splitNumeral(cell); n.digits != "" && n.hasAffixes(affixes) {
			digits++
		}
	}
	if digits == 0 {
		return s.filled, nil
	}
	mark, err := r.markOf(s)
	if err != nil {
		return nil, err
	}
	f := NumberFormat{Comma: mark == ',', Prefix: affixes.prefix, Suffix: affixes.suffix, MinDecimals: maxDecimals, Scientific: true}
	for _, i := range s.filled {
		if f.isZero(s.cells[i]) {
			s.values[i], f.Zero = 0, strings.Clone(s.cells[i])
			continue
		}
		n := splitNumeral(s.cells[i])
		v, ok := n.value(mark)
		s.values[i] = v
		if !ok || !n.hasAffixes(affixes) {
			strays, s.values[i] = append(strays, i), math.NaN()
			continue
		}
		f.observe(n)
	}
	if f.Digits >= exactDigits && !f.Scientific {
		s.dropRoundoff(&f)
	}
	f.MinDecimals = min(f.MinDecimals, maxDigits)
	if !f.Scientific {
		f.MinDecimals = min(f.MinDecimals, f.Decimals)
	}
	if f.MinDecimals == f.Decimals && !f.Scientific || f.Digits >= maxDigits {
		f.Digits = 0
	}
	if f.Digits == 0 {
		f.Step = s.commonStep(f.Decimals)
	}
	s.Number = f
	return strays, nil
}

// hasAffixes reports whether n has that prefix and suffix. An amount of money, or a zero, may go without.
func (n numeral) hasAffixes(affixes numeral) bool {
	same := strings.TrimSpace(n.prefix) == strings.TrimSpace(affixes.prefix) && strings.TrimSpace(n.suffix) == strings.TrimSpace(affixes.suffix)
	return same || n.prefix+n.suffix == "" && (isMoney(affixes) || n.digits == "0")
}

// observe widens f so that it can spell n.
func (f *NumberFormat) observe(n numeral) {
	mantissa, exponent := n.digits, 0
	if at := strings.IndexAny(mantissa, "eE"); at >= 0 {
		exponent, _ = strconv.Atoi(mantissa[at+1:])
		mantissa, f.CapitalE = mantissa[:at], mantissa[at] == 'E'
	} else {
		f.Scientific = false
	}
	decimals, digits, inFraction := 0, 0, false
	for _, r := range mantissa {
		switch {
		case r == rune(f.mark()) || r == '．':
			inFraction = true
			continue
		case !unicode.IsDigit(r):
			f.Group = string(r)
			continue
		case inFraction:
			decimals++
		}
		if digits > 0 || r != '0' {
			digits++
		}
	}
	f.Decimals, f.Digits = min(max(f.Decimals, decimals-exponent), maxDecimals), max(f.Digits, digits)
	if len(mantissa) == len(n.digits) || f.Scientific {
		f.MinDecimals = min(f.MinDecimals, decimals)
	}
	f.Brackets, f.SignInside = f.Brackets || n.brackets, f.SignInside || n.signInside
}

// dropRoundoff rounds the values to the fewest decimals that they all have but for the
// roundoff of a program's arithmetic, as in 0.5900000000000001. Else cents would not stay cents.
func (s *source) dropRoundoff(f *NumberFormat) {
	const roundoff = 1e-12 // of the largest value; a difference may have lost four digits
	largest := 0.0
	for _, i := range s.filled {
		if v := math.Abs(s.values[i]); v > largest {
			largest = v
		}
	}
	for d := 0; d < min(f.Decimals, exactDigits) && roundoff*largest*math.Pow10(d) < maxRoundoff; d++ {
		scale := math.Pow10(d)
		round := func(i int) float64 { return math.Round(s.values[i]*scale)/scale + 0 }
		if !slices.ContainsFunc(s.filled, func(i int) bool { return math.Abs(s.values[i]-round(i)) > roundoff*largest }) {
			for _, i := range s.filled {
				s.values[i] = round(i)
			}
			f.Decimals, f.Digits = d, 0
			return
		}
	}
}

// commonStep returns by how much the last decimal moves, as by 25 in 3750, 3775, …, or 0 if by 1.
func (s *source) commonStep(decimals int) int {
	step, scale := int64(0), math.Pow10(decimals)
	for _, i := range s.filled {
		switch units := math.Abs(math.Round(s.values[i] * scale)); {
		case math.IsNaN(s.values[i]):
		case !(units < math.Pow10(exactDigits)):
			return 0
		default:
			step = gcd(step, int64(units))
		}
	}
	if step == 1 || step > math.MaxInt32 || s.spellings(s.filled, fewLevels) <= fewLevels {
		return 0
	}
	return int(step)
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return max(a, -a)
}
