package ampl

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/viji-go/viji/internal/kernel"
)

// A lexer reads the fields of an .nl file line by line. It keeps its first
// error, and returns zeros after that.
type lexer struct {
	rest   string
	fields string // what is left of the line
	line   int
	err    error
}

func (l *lexer) fail(format string, args ...any) {
	if l.err == nil {
		l.err = fmt.Errorf("line %d: %w", max(l.line, 1), fmt.Errorf(format, args...))
	}
}

// more moves to the next line that holds more than a comment, if there is one.
func (l *lexer) more() bool {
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

func (l *lexer) count() int { return l.integer("a count", 0, math.MaxInt32) }

// bound reads a number that may be infinite.
func (l *lexer) bound() float64 {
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
