package syntax

import (
	"errors"
	"fmt"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/viji-go/viji/internal/printable"
)

// Error is a mistake at a place in a model file.
type Error struct {
	File         string
	Line, Column int // from 1; columns count characters
	Message      string
	source       string // the line's text
}

func (e *Error) Error() string {
	return fmt.Sprintf("%s:%d:%d: %s", e.File, e.Line, e.Column, e.Message)
}

// Excerpt returns the line at fault and a mark under the place, each after a
// line break. It is empty if the line is.
func (e *Error) Excerpt() string {
	const margin = 60
	line := []rune(printable.String(e.source))
	if strings.TrimSpace(e.source) == "" || e.Column > len(line)+1 {
		return ""
	}
	from, to := max(e.Column-1-margin, 0), min(e.Column-1+margin, len(line))
	return fmt.Sprintf("\n    %s\n    %*s", string(line[from:to]), e.Column-from, "^")
}

// A Source is the text of a model file, for placing errors.
type Source struct{ Path, Text string }

// from returns the text from the start of a line on.
func (s Source) from(line int) string {
	text := s.Text
	for ; line > 1 && text != ""; line-- {
		_, text, _ = strings.Cut(text, "\n")
	}
	return text
}

func (s Source) errorAtPlace(line, column int, message string) error {
	line, column = max(line, 1), max(column, 1)
	text, _, _ := strings.Cut(s.from(line), "\n")
	return &Error{File: s.Path, Line: line, Column: column, Message: printable.String(message), source: text}
}

// ErrorAt returns an [*Error] at the start of n.
func (s Source) ErrorAt(n *yaml.Node, format string, args ...any) error {
	return s.errorAtPlace(n.Line, n.Column, fmt.Sprintf(format, args...))
}

// ErrorWithin places an error at a character of a scalar's value. YAML has
// removed quotes and folded lines, but what is not space keeps its order.
func (s Source) ErrorWithin(n *yaml.Node, offset int, message string) error {
	value := []rune(n.Value)
	wanted := []rune(strings.Join(strings.Fields(string(value[:min(offset+1, len(value))])), ""))
	line, column := n.Line, n.Column
	if n.Style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0 {
		line, column = line+1, 1
	} else if n.Anchor != "" {
		column += len("&") + len(n.Anchor)
	}
	atLine, atColumn := line, 0
	for _, r := range s.from(line) {
		atColumn++
		switch {
		case r == '\n':
			atLine, atColumn = atLine+1, 0
		case len(wanted) == 0 || r != wanted[0] || atLine == line && atColumn < column:
		case len(wanted) == 1:
			return s.errorAtPlace(atLine, atColumn, message)
		default:
			wanted = wanted[1:]
		}
	}
	return s.errorAtPlace(n.Line, n.Column, message)
}

// Place gives an error the place of a node, unless it has one.
func (s Source) Place(n *yaml.Node, err error) error {
	if _, placed := errors.AsType[*Error](err); placed || err == nil {
		return err
	}
	return s.ErrorAt(n, "%v", err)
}
