package mixed

import (
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/viji-go/viji/internal/table"
)

// A NumberFormat is how a column spells its numbers, and how precise they are. The
// zero value is whole numbers.
type NumberFormat struct {
	Decimals    int  `json:"decimals,omitempty"`     // at most
	MinDecimals int  `json:"min-decimals,omitempty"` // filled with zeros
	Digits      int  `json:"digits,omitempty"`       // significant ones, at most; 0 for any number
	Step        int  `json:"step,omitempty"`         // the last decimal moves by this much; 0 means 1
	Scientific  bool `json:"scientific,omitempty"`   // always with an exponent
	CapitalE    bool `json:"capital-e,omitempty"`    // 1E+12, and not 1e+12
	Free        bool `json:"free,omitempty"`         // of any precision, in the shortest spelling

	Comma      bool   `json:"comma,omitempty"` // as the decimal mark
	Group      string `json:"group,omitempty"` // sets off thousands
	Prefix     string `json:"prefix,omitempty"`
	Suffix     string `json:"suffix,omitempty"`
	Zero       string `json:"zero,omitempty"`        // a dash with the currency, as the accounting format has it
	Brackets   bool   `json:"brackets,omitempty"`    // round a negative number, in place of its sign
	SignInside bool   `json:"sign-inside,omitempty"` // $-5, and not -$5
}

const (
	maxDigits   = 17  // that a float64 needs
	maxDecimals = 340 // of the smallest float64, with all its digits

	maxRoundoff = 0.01 // of the last decimal; more would be a digit
)

func (f NumberFormat) round(v float64) float64 {
	if f.Free {
		return v
	}
	if f.Step > 1 {
		step := float64(f.Step) / math.Pow10(f.Decimals)
		v = math.Round(v/step) * step
	}
	style, precision := byte('f'), f.Decimals
	if f.Digits > 0 && math.Abs(v) >= math.Pow10(f.Digits-1-f.Decimals) {
		style, precision = 'e', f.Digits-1
	}
	var buffer [32]byte
	if rounded, err := strconv.ParseFloat(string(strconv.AppendFloat(buffer[:0], v, style, precision, 64)), 64); err == nil {
		v = rounded
	}
	return v + 0 // −0 + 0 is 0
}

// withoutRoundoff rounds v if that changes it by no more than roundoff.
func (f NumberFormat) withoutRoundoff(v float64) float64 {
	if rounded := f.round(v); math.Abs(rounded-v) <= maxRoundoff/math.Pow10(f.Decimals) {
		return rounded
	}
	return v
}

// format does not round: it writes the fewest digits that give v back.
func (f NumberFormat) format(v float64) string {
	const smallest, largest = 1e-7, 1e21         // without an exponent, as in JSON
	const smallestFree, largestFree = 1e-4, 1e15 // likewise, in a column with no fixed number of decimals
	if v == 0 && f.Zero != "" {
		return f.Zero
	}
	size, style := math.Abs(v), byte('f')
	if f.Scientific || size != 0 && (size < smallest || size >= largest) || f.Free && size != 0 && (size < smallestFree || size >= largestFree) {
		style = 'e'
	}
	text, exponent, _ := strings.Cut(strconv.FormatFloat(size, style, -1, 64), "e")
	text, fraction, _ := strings.Cut(text, ".")
	for i := len(text) - 3; i > 0 && f.Group != ""; i -= 3 {
		text = text[:i] + f.Group + text[i:]
	}
	fraction += strings.Repeat("0", max(0, f.MinDecimals-len(fraction)))
	if fraction != "" {
		text += string(f.mark()) + fraction
	}
	if exponent != "" && f.CapitalE {
		text += "E" + exponent
	} else if exponent != "" {
		text += "e" + exponent
	}
	if v < 0 && f.SignInside {
		return f.Prefix + "-" + text + f.Suffix
	}
	text = f.Prefix + text + f.Suffix
	switch {
	case v >= 0:
		return text
	case f.Brackets:
		return "(" + text + ")"
	}
	return "-" + text
}

func (f NumberFormat) mark() byte {
	if f.Comma {
		return ','
	}
	return '.'
}

func (f NumberFormat) parse(text string) (float64, bool) {
	if f.isZero(text) {
		return 0, true
	}
	n := splitNumeral(text)
	v, ok := n.value(f.mark())
	if !ok {
		v, ok = n.value('.')
	}
	same := func(typed, own string) bool { return typed == "" || strings.TrimSpace(typed) == strings.TrimSpace(own) }
	return v, ok && same(n.prefix, f.Prefix) && same(n.suffix, f.Suffix)
}

// isZero reports whether a cell is the column's currency with a dash for its digits, as in "$ -".
func (f NumberFormat) isZero(cell string) bool {
	before, after, found := strings.Cut(cell, "-")
	currency := strings.TrimSpace(f.Prefix + f.Suffix)
	return found && currency != "" && strings.TrimSpace(before+after) == currency && isMoney(numeral{prefix: f.Prefix, suffix: f.Suffix})
}

func isPlainNumber(text string) bool {
	_, ok := table.ParseNumber(text, '.')
	return ok
}

// A numeral is a cell in the parts that a number would have, such as -, $, 1,200.50 and nothing.
type numeral struct {
	prefix, digits, suffix         string
	negative, brackets, signInside bool
}

func splitNumeral(text string) (n numeral) {
	first, last := strings.IndexFunc(text, unicode.IsDigit), strings.LastIndexFunc(text, unicode.IsDigit)
	if first < 0 {
		return n
	}
	if first > 0 && (text[first-1] == '.' || text[first-1] == ',') && (first == 1 || !unicode.IsLetter(rune(text[first-2]))) {
		first--
	}
	n.prefix, n.suffix = text[:first], strings.TrimLeftFunc(text[last:], unicode.IsDigit)
	if n.suffix == "." {
		n.suffix = ""
	}
	n.digits = text[first : len(text)-len(n.suffix)]
	if strings.HasSuffix(n.suffix, ")") && strings.Count(n.prefix, "(") == 1 {
		n.prefix, n.suffix = strings.Replace(n.prefix, "(", "", 1), strings.TrimSuffix(n.suffix, ")")
		n.negative, n.brackets = true, true
	}
	for _, sign := range []string{"-", "−", "–", "－", "+"} {
		if before, after, found := strings.Cut(n.prefix, sign); found && strings.TrimRightFunc(before, unicode.IsLetter) == before {
			n.prefix, n.negative, n.signInside = before+after, sign != "+", before != ""
			break
		}
	}
	if n.suffix == "-" && !n.negative { // as accounting programs write
		n.suffix, n.negative = "", true
	}
	if strings.TrimSpace(n.prefix) == "" {
		n.prefix = ""
	}
	return n
}

func (n numeral) value(mark byte) (float64, bool) {
	v, ok := table.ParseNumber(n.digits, mark)
	if n.negative {
		v = 0 - v // not −0
	}
	return v, ok
}
