package table

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

// ParseNumber reads a finite number whose decimal mark is '.' or ','. The other
// mark, a space or an apostrophe may set off thousands.
func ParseNumber(s string, mark byte) (float64, bool) {
	if mark == '.' && isPlain(s) {
		x, err := strconv.ParseFloat(s, 64)
		return x, err == nil
	}
	var buffer [32]byte
	plain := buffer[:0]
	digits := 0        // since the last separator of thousands
	grouped := false   // such a separator was seen
	fraction := false  // the whole part has ended
	leadsZero := false // "0,125" has no thousands
	for _, r := range s {
		if '！' <= r && r <= '～' { // the full-width forms of ASCII
			r -= '！' - '!'
		}
		switch {
		case '0' <= r && r <= '9':
			if !fraction {
				leadsZero = leadsZero || !grouped && digits == 0 && r == '0'
				digits++
			}
		case r == rune(mark):
			r, fraction = '.', true
		case r == 'e' || r == 'E':
			fraction = true
		case r == '-' || r == '−' || r == '–':
			r = '-'
		case r == '+':
		case strings.ContainsRune(".,'’ \u00a0\u2009\u202f", r):
			if fraction || leadsZero || digits == 0 || digits > 3 || grouped && digits != 3 {
				return 0, false
			}
			digits, grouped = 0, true
			continue
		default:
			return 0, false
		}
		plain = append(plain, byte(r))
	}
	if grouped && (digits != 3 || strings.ContainsAny(s, "eE")) || s[max(len(s)-1, 0):] == "," {
		return 0, false
	}
	x, err := strconv.ParseFloat(string(plain), 64)
	return x, err == nil
}

// isPlain keeps from strconv what only a programmer would call a number, and
// points that set off thousands.
func isPlain(s string) bool {
	for i := range len(s) {
		if c := s[i]; (c < '0' || c > '9') && c != '.' && c != '-' && c != '+' && c != 'e' && c != 'E' {
			return false
		}
	}
	return s != ""
}

func otherMark(mark byte) byte { return '.' + ',' - mark }

// isNumber reports whether s is a number under either decimal mark, or infinity.
func isNumber(s string) bool {
	_, point := ParseNumber(s, '.')
	_, comma := ParseNumber(s, ',')
	_, infinite := parseInfinity(s)
	return point || comma || infinite
}

func parseInfinity(s string) (float64, bool) {
	sign := 1
	if rest := strings.TrimLeft(s, "-−"); rest != s {
		sign, s = -1, rest
	}
	switch strings.ToLower(strings.TrimPrefix(s, "+")) {
	case "inf", ".inf", "infinity", "∞":
		return math.Inf(sign), true
	}
	return 0, false
}

// IsMissing reports whether s is how some program or person says "no value".
func IsMissing(s string) bool {
	switch strings.ToLower(s) {
	case "", "na", "n/a", "n.a.", "<na>", "nan", "-nan", "null", "none", "missing", "?", "-", "--", "–", "—", ".",
		"#n/a", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!", "#spill!", "#calc!":
		return true
	}
	return false
}

// dressedNumber matches such cells as "about 3", "$5", "(2)" and "12 kg", which
// are more likely bad numbers than names.
var dressedNumber = regexp.MustCompile(`^(?i:about|approx\.?|ca?\.|circa|[-−~≈<>(']?\p{Sc}?) ?-?\d[\d.,]*( ?[-%)*?\p{Sc}]| \pL{1,3})?$`)

func isText(s string) bool { return !IsMissing(s) && !isNumber(s) }

const formatAdvice = "; give the cells a plain number format, with no currency, per cent sign or unit, and save again"

// isFormatted reports whether s is a number in a spreadsheet's format for money or shares.
func isFormatted(s string) bool { return isText(s) && dressedNumber.MatchString(s) }
