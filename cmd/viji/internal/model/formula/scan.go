package formula

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// The limits of one formula.
const (
	MaxTokens  = 400_000
	MaxNesting = 200    // of brackets
	MaxSigns   = 10_000 // of signs and powers within each other
)

// IsName reports whether s can name a value in a formula.
func IsName(s string) bool {
	text := []rune(s)
	return len(text) > 0 && startsName(text[0]) && nameEnd(text, 0) == len(text)
}

// IsKeyword reports whether format 2 reserves s.
func IsKeyword(s string) bool {
	return slices.Contains([]string{"for", "in", "if", "else", "and", "or", "not"}, s)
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

// advice2 takes the place of advice in format 2.
var advice2 = map[rune]string{
	'=': "write == to compare, and i in a for an index",
	'&': "write and",
	'|': "write or",
	'!': "write not",
	'≠': "write !=",
	'∈': "write in",
	'$': "write the condition after if",
	'?': "write A if CONDITION else B",
	'‘': "a label stands in straight quotes, as in 'Ash'",
	'“': "a label stands in straight quotes, as in 'Ash'",
}

type tokenKind int

const (
	endToken tokenKind = iota
	numberToken
	nameToken
	labelToken
	signToken // or a keyword
)

type token struct {
	kind    tokenKind
	at, end int
	text    string
	value   float64
}

func (t token) endsOperand() bool {
	return t.kind != endToken && (t.kind != signToken || t.text == ")" || t.text == "]")
}

// A scanner splits a formula into tokens, and pairs its brackets.
type scanner struct {
	format   Format
	text     []rune
	open     []bracket
	previous token
}

type bracket struct {
	at      int
	isIndex bool // and no list or call
}

func scan(f Format, text []rune) ([]token, error) {
	s := scanner{format: f, text: text}
	var tokens []token
	for at := 0; at < len(text); {
		if unicode.IsSpace(text[at]) {
			at++
			continue
		}
		if len(tokens) == MaxTokens {
			return nil, errorAt(0, "the formula is longer than the limit of %d names, numbers and signs", MaxTokens)
		}
		t, err := s.token(at)
		if err == nil {
			err = s.checkPlace(t)
		}
		if err != nil {
			return nil, err
		}
		tokens, s.previous, at = append(tokens, t), t, t.end
	}
	switch {
	case len(s.open) > 0:
		at := s.open[len(s.open)-1].at
		return nil, &Error{At: at, Message: "this " + string(text[at]) + " is never closed", Unclosed: true}
	case len(tokens) == 0:
		return nil, errorAt(0, "the formula is empty")
	}
	return tokens, nil
}

func (s *scanner) cut(kind tokenKind, at, end int) token {
	return token{kind: kind, at: at, end: end, text: string(s.text[at:end])}
}

// token returns the token that starts at i.
func (s *scanner) token(i int) (token, error) {
	if err := s.refuseGAMS(i); err != nil {
		return token{}, err
	}
	r, two := s.text[i], string(s.text[i:min(i+2, len(s.text))])
	switch indexed := s.format > 1; {
	case isDigit(r) || r == '.' && i+1 < len(s.text) && isDigit(s.text[i+1]):
		t := s.cut(numberToken, i, numberEnd(s.text, i))
		var ok bool
		t.value, ok = ParseNumber(t.text)
		if !ok {
			return t, errorAt(i, "%.40s is not a finite number", t.text)
		}
		return t, nil
	case startsName(r):
		t := s.cut(nameToken, i, nameEnd(s.text, i))
		if indexed && IsKeyword(t.text) {
			t.kind = signToken
		}
		return t, nil
	case two == "//" || two == "/*" || two == "::":
		return token{}, errorAt(i, "unexpected %s", two)
	case two == "<=" || two == ">=" || two == "==" || two == "**" || indexed && two == "!=":
		return s.cut(signToken, i, i+2), nil
	case strings.ContainsRune("()[],+-*/^:", r) || indexed && (r == '<' || r == '>'):
		return s.cut(signToken, i, i+1), nil
	case indexed && (r == '"' || r == '\'' && !s.previous.endsOperand()):
		return s.label(i)
	}
	return token{}, s.stray(i)
}

// refuseGAMS explains signs of that language. There t--1 goes round the end of the
// set; as two signs it would be a step forward.
func (s *scanner) refuseGAMS(i int) error {
	if s.format == 1 || !strings.ContainsRune("+-=", s.text[i]) {
		return nil
	}
	two, three := string(s.text[i:min(i+2, len(s.text))]), string(s.text[i:min(i+3, len(s.text))])
	followsIndex := s.previous.kind == nameToken && len(s.open) > 0 && s.open[len(s.open)-1].isIndex
	switch {
	case followsIndex && (two == "--" || two == "++"):
		return errorAt(i, "unexpected %s; a lag that goes round the end is written as in k[t - 1] if t > 1 else k[24]", two)
	case slices.Contains([]string{"=e=", "=l=", "=g="}, strings.ToLower(three)):
		return errorAt(i, "unexpected %s; write ==, <= or >=, or under operator, write a - b for a =g= b or a =e= b", three)
	}
	return nil
}

func (s *scanner) label(i int) (token, error) {
	n := slices.Index(s.text[i+1:], s.text[i])
	if n < 0 {
		return token{}, errorAt(i, "this quote is never closed")
	}
	return token{kind: labelToken, at: i, end: i + n + 2, text: string(s.text[i+1:][:n])}, nil
}

// stray explains a character that starts no token.
func (s *scanner) stray(i int) error {
	switch r := s.text[i]; {
	case s.format > 1 && advice2[r] != "":
		return errorAt(i, "unexpected %c; %s", r, advice2[r])
	case r == '=' && len(s.open) > 0:
		return errorAt(i, "unexpected =; arguments have no names, as in sum(A, 0)")
	case r == '%':
		return errorAt(i, "unexpected %%; write a share as a decimal, 0.05 for 5%%")
	case advice[r] != "":
		return errorAt(i, "unexpected %c; %s", r, advice[r])
	default:
		return errorAt(i, "unexpected %q", r)
	}
}

// checkPlace finds the mistakes that have a better explanation than the parser's.
func (s *scanner) checkPlace(t token) error {
	afterOperand := s.previous.endsOperand()
	switch isSign := t.kind == signToken; {
	case s.format == 1 && afterOperand && (t.text == "for" || t.text == "if"):
		return errorAt(t.at, "unexpected %s; indices and conditions need version: 2 at the top of the file", t.text)
	case afterOperand && (!isSign || t.text == "(" && s.previous.kind != nameToken):
		return errorAt(t.at, "an operator is missing here; a product is written with *")
	case isSign && strings.ContainsAny(t.text, "()[],"):
		return s.punctuation(t.at, afterOperand)
	}
	return nil
}

func (s *scanner) punctuation(i int, afterOperand bool) error {
	last := len(s.open) - 1
	switch r := s.text[i]; {
	case r == '(' || r == '[':
		s.open = append(s.open, bracket{i, r == '[' && afterOperand})
		if len(s.open) > MaxNesting {
			return errorAt(i, "brackets are nested deeper than the limit of %d", MaxNesting)
		}
	case r == ',' && last < 0 && (s.format == 1 || s.previous.kind == numberToken):
		return errorAt(i, "unexpected comma; decimals are written with a point, and lists in [ ]")
	case r == ',' && s.format == 1 && s.open[last].isIndex:
		return errorAt(i, "an index has one part; write A[i][j] for an entry, and transpose(A)[j] for a column")
	case r == ',' && s.format > 1 && s.previous.kind == signToken && s.previous.text == ":":
		return errorAt(s.previous.at, "unexpected :; run an index over the axis, as in sum(A[i, j] for i in SET)")
	case r == ',' && !afterOperand:
		return errorAt(i, "a value is missing before this comma")
	case r == ',':
	case last < 0 || (s.text[s.open[last].at] == '(') != (r == ')'):
		return errorAt(i, "this %c closes nothing", r)
	default:
		s.open = s.open[:last]
	}
	return nil
}
