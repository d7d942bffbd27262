package ampl

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/viji-go/viji/internal/kernel"
)

// A lexer reads the fields of an .nl file, line by line if it is text. It keeps
// its first error, and returns zeros after that.
type lexer struct {
	rest   string
	fields string // what is left of the line
	line   int
	size   int       // of the file
	binary *encoding // nil while the file is text
	err    error
}

func (l *lexer) fail(format string, args ...any) {
	switch {
	case l.err != nil:
	case l.binary != nil:
		l.err = fmt.Errorf("byte %d: %w", l.size-len(l.rest), fmt.Errorf(format, args...))
	default:
		l.err = fmt.Errorf("line %d: %w", max(l.line, 1), fmt.Errorf(format, args...))
	}
}

// more moves to the next line that holds more than a comment, if there is one.
func (l *lexer) more() bool {
	if l.binary != nil {
		return l.err == nil && l.rest != ""
	}
	for l.fields = ""; l.err == nil && l.fields == "" && l.rest != ""; l.line++ {
		l.fields, l.rest, _ = strings.Cut(l.rest, "\n")
		l.fields, _, _ = strings.Cut(l.fields, "#")
		l.fields = strings.TrimSpace(l.fields)
	}
	return l.fields != ""
}

// next moves to a line that must be there, and reports whether all is well.
func (l *lexer) next() bool {
	if !l.more() {
		l.fail("the file ends too early")
	}
	return l.err == nil
}

// key returns the letter that begins the line.
func (l *lexer) key() byte {
	if l.binary != nil {
		l.fields = l.take(1)
	}
	if l.fields == "" {
		return 0
	}
	key := l.fields[0]
	l.fields = strings.TrimSpace(l.fields[1:])
	return key
}

func (l *lexer) field() string {
	end := 0
	for end < len(l.fields) && l.fields[end] != ' ' && l.fields[end] != '\t' {
		end++
	}
	field := l.fields[:end]
	l.fields = strings.TrimSpace(l.fields[end:])
	return field
}

// integer reads a whole number from lowest to highest.
func (l *lexer) integer(what string, lowest, highest int) int {
	if l.binary != nil {
		return l.within(what, l.signed(l.binary.intBytes), lowest, highest)
	}
	field := l.field()
	k, err := strconv.Atoi(field)
	if err != nil || k < lowest || k > highest {
		l.fail("expected %s from %d to %d, found %.20q", what, lowest, highest, field)
	}
	if l.err != nil {
		return 0
	}
	return k
}

// within checks a whole number of a binary file.
func (l *lexer) within(what string, k int64, lowest, highest int) int {
	if k < int64(lowest) || k > int64(highest) {
		l.fail("expected %s from %d to %d, found %d", what, lowest, highest, k)
	}
	if l.err != nil {
		return 0
	}
	return int(k)
}

// kind reads the digit that begins a bound, which is a character in any file.
func (l *lexer) kind(what string, highest int) int {
	if l.binary != nil {
		return l.within(what, int64(l.key())-'0', 0, highest)
	}
	return l.integer(what, 0, highest)
}

func (l *lexer) opcode() opcode {
	if l.binary != nil {
		return opcode(l.within("an operator", l.signed(l.binary.opcodeBytes), 0, math.MaxUint8))
	}
	return opcode(l.integer("an operator", 0, math.MaxUint8))
}

// literal reads the constant that follows the key n, s or l.
func (l *lexer) literal(key byte) float64 {
	switch {
	case l.binary != nil && key == 's':
		return float64(l.signed(shortBytes))
	case l.binary != nil && key == 'l':
		return float64(l.signed(longBytes))
	}
	return l.number()
}

// ignore passes over the rest of a line, which holds so many integers and reals.
func (l *lexer) ignore(integers, reals int) {
	if l.binary != nil {
		l.take(integers*l.binary.intBytes + reals*realBytes)
	}
}

// skip passes over whole lines of that kind.
func (l *lexer) skip(lines, integers, reals int) {
	for ; lines > 0 && l.next(); lines-- {
		l.ignore(integers, reals)
	}
}

func (l *lexer) count() int { return l.integer("a count", 0, math.MaxInt32) }

// bound reads a number that may be infinite.
func (l *lexer) bound() float64 {
	if l.binary != nil {
		x := l.real()
		if math.IsNaN(x) {
			l.fail("expected a number, found NaN")
			return 0
		}
		return x
	}
	field := l.field()
	x, err := strconv.ParseFloat(field, 64)
	if err != nil || math.IsNaN(x) {
		l.fail("expected a number, found %.20q", field)
		return 0
	}
	return x
}

func (l *lexer) number() float64 {
	x := l.bound()
	if !kernel.Finite(x) {
		l.fail("expected a finite number, found %v", x)
	}
	return x
}
