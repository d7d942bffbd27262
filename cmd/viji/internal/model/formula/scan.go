package formula

import (
	"math"
	"strconv"
	"strings"
	"unicode"
)

// The limits of one formula.
const (
	MaxTokens  = 400_000
	MaxNesting = 200
)

// IsName reports whether s can name a value in a formula.
func IsName(s string) bool {
	text := []rune(s)
	return len(text) > 0 && startsName(text[0]) && nameEnd(text, 0) == len(text)
}

// ParseNumber returns the value of a finite decimal number, with an optional sign.
func ParseNumber(s string) (float64, bool) {
	if strings.Trim(s, "0123456789+-.eE") != "" || strings.ContainsAny(s, "_xX") {
		return 0, false
	}
	v, err := strconv.ParseFloat(s, 64)
	return v, err == nil && !math.IsInf(v, 0)
}

func isDigit(r rune) bool    { return '0' <= r && r <= '9' }
func startsName(r rune) bool { return r == '_' || unicode.IsLetter(r) }

func nameEnd(text []rune, i int) int {
	for i < len(text) && (startsName(text[i]) || unicode.In(text[i], unicode.Nd, unicode.M)) {
		i++
	}
	return i
}

func numberEnd(text []rune, i int) int {
	for i < len(text) && (isDigit(text[i]) || text[i] == '.') {
		i++
	}
	if i == len(text) || text[i] != 'e' && text[i] != 'E' {
		return i
	}
	j := i + 1
	if j < len(text) && (text[j] == '+' || text[j] == '-') {
		j++
	}
	for ; j < len(text) && isDigit(text[j]); j++ {
		i = j + 1
	}
	return i
}

// advice is for characters that other languages, or word processors, put in formulas.
var advice = map[rune]string{
	'@':  "write matmul(A, x)",
	'\'': "write transpose(A)",
	'<':  "a constraint is written with <=, >= or ==",
	'>':  "a constraint is written with <=, >= or ==",
	'=':  "a constraint is written with <=, >= or ==",
	'≤':  "write <=",
	'≥':  "write >=",
	'−':  "write - for minus",
	'–':  "write - for minus",
	'×':  "write * for times",
	'·':  "write * for times",
	'²':  "write ^2",
	'"':  "an index is a number, from 0",
	'#':  "a comment cannot stand inside a quoted or block formula",
	'.':  "operators work elementwise as they are, and functions are written f(x)",
}

// A scanner checks the tokens of a formula, and masks its names and numbers.
type scanner struct {
	text     []rune
	masked   []byte // one byte for each rune of text
	open     []int  // where the brackets that are still open stand
	previous byte   // the last masked byte that is no space
}

func mask(text []rune) (string, error) {
	s := scanner{text: text, masked: make([]byte, 0, len(text))}
	for tokens := 0; len(s.masked) < len(text); {
		at := len(s.masked)
		if unicode.IsSpace(text[at]) {
			s.masked = append(s.masked, ' ')
			continue
		}
		if tokens++; tokens > MaxTokens {
			return "", errorAt(0, "the formula is longer than the limit of %d names, numbers and signs", MaxTokens)
		}
		token, err := s.token(at)
		if err != nil {
			return "", err
		}
		s.masked, s.previous = append(s.masked, token...), token[len(token)-1]
	}
	switch {
	case len(s.open) > 0:
		at := s.open[len(s.open)-1]
		return "", &Error{At: at, Message: "this " + string(text[at]) + " is never closed", Unclosed: true}
	case s.previous == 0:
		return "", errorAt(0, "the formula is empty")
	}
	return string(s.masked), nil
}

// token returns the masked token that starts at i.
func (s *scanner) token(i int) (string, error) {
	r, two := s.text[i], string(s.text[i:min(i+2, len(s.text))])
	isNumber := isDigit(r) || r == '.' && i+1 < len(s.text) && isDigit(s.text[i+1])
	afterOperand := strings.IndexByte("x0)]", s.previous) >= 0
	if afterOperand && (isNumber || startsName(r) || r == '(' && s.previous != 'x') {
		return "", errorAt(i, "an operator is missing here; a product is written with *")
	}
	switch {
	case isNumber:
		end := numberEnd(s.text, i)
		if _, ok := ParseNumber(string(s.text[i:end])); !ok {
			return "", errorAt(i, "%.40s is not a finite number", string(s.text[i:end]))
		}
		return strings.Repeat("0", end-i), nil
	case startsName(r):
		return strings.Repeat("x", nameEnd(s.text, i)-i), nil
	case two == "//" || two == "/*" || two == "::":
		return "", errorAt(i, "unexpected %s", two)
	case two == "<=" || two == ">=" || two == "==" || two == "**":
		return two, nil
	case strings.ContainsRune("()[],", r):
		return string(r), s.punctuation(i, afterOperand)
	case strings.ContainsRune("+-*/^:", r):
		return string(r), nil
	case r == '=' && len(s.open) > 0:
		return "", errorAt(i, "unexpected =; arguments have no names, as in sum(A, 0)")
	case r == '%':
		return "", errorAt(i, "unexpected %%; write a share as a decimal, 0.05 for 5%%")
	case advice[r] != "":
		return "", errorAt(i, "unexpected %c; %s", r, advice[r])
	}
	return "", errorAt(i, "unexpected %q", r)
}

func (s *scanner) punctuation(i int, afterOperand bool) error {
	last := len(s.open) - 1
	switch r := s.text[i]; {
	case r == '(' || r == '[':
		if s.open = append(s.open, i); len(s.open) > MaxNesting {
			return errorAt(i, "brackets are nested deeper than the limit of %d", MaxNesting)
		}
	case r == ',' && last < 0:
		return errorAt(i, "unexpected comma; decimals are written with a point, and lists in [ ]")
	case r == ',' && s.isIndex(s.open[last]):
		return errorAt(i, "an index has one part; write A[i][j] for an entry, and transpose(A)[j] for a column")
	case r == ',' && !afterOperand:
		return errorAt(i, "a value is missing before this comma")
	case r == ',':
	case last < 0 || (s.text[s.open[last]] == '(') != (r == ')'):
		return errorAt(i, "this %c closes nothing", r)
	default:
		s.open = s.open[:last]
	}
	return nil
}

// isIndex reports whether the bracket at i opens an index, not a list or a call.
func (s *scanner) isIndex(i int) bool {
	if s.text[i] != '[' {
		return false
	}
	for i--; i >= 0 && s.masked[i] == ' '; i-- {
	}
	return i >= 0 && strings.IndexByte("x0)]", s.masked[i]) >= 0
}
