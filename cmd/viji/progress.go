package main

import (
	"fmt"
	"io"
	"time"

	"golang.org/x/term"

	"github.com/viji-go/viji/internal/printable"
)

// redrawInterval is also how long work must last to show any progress at all.
const redrawInterval = 100 * time.Millisecond

// A statusLine is one line of a terminal that is rewritten as work goes on.
// Anywhere but on a terminal it writes nothing.
type statusLine struct {
	out   io.Writer // nil if silent
	width int
	drawn time.Time
	shown int // characters
}

func newStatusLine(w io.Writer) *statusLine {
	s, ok := w.(*stream)
	if !ok || s.terminal == nil {
		return &statusLine{}
	}
	width, _, err := term.GetSize(int(s.terminal.Fd()))
	if err != nil || width < 2 {
		width = 80
	}
	return &statusLine{out: s.terminal, width: width - 1, drawn: time.Now()}
}

// due reports whether show would draw. A hot loop asks before it makes its text.
func (s *statusLine) due() bool {
	return s.out != nil && time.Since(s.drawn) >= redrawInterval
}

// show replaces the line, unless it was drawn a moment ago.
func (s *statusLine) show(format string, args ...any) {
	if !s.due() {
		return
	}
	text := []rune(printable.String(fmt.Sprintf(format, args...)))
	text = text[:min(len(text), s.width)] // a wrapped line could not be rewritten
	fmt.Fprintf(s.out, "\r%-*s", s.shown, string(text))
	s.drawn, s.shown = time.Now(), len(text)
}

// erase makes way for other output.
func (s *statusLine) erase() {
	if s.shown > 0 {
		fmt.Fprintf(s.out, "\r%*s\r", s.shown, "")
		s.shown = 0
	}
}
