package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/viji-go/viji/cmd/viji/internal/model"
	"github.com/viji-go/viji/internal/printable"
)

// redrawInterval is also how long work must last to show any progress at all.
const redrawInterval = 100 * time.Millisecond

// longPhase is how long work may be silent before the line says what it is.
const longPhase = time.Second

// firstStep is the phase of a solve before it has an iteration to show.
const firstStep = "compiling, and taking the first step"

// A statusLine is one line of a terminal that is rewritten as work goes on.
// Anywhere but on a terminal it writes nothing.
type statusLine struct {
	out   io.Writer // nil if silent
	width int

	mu    sync.Mutex // for the rest, which a timer uses too
	drawn time.Time
	shown int // characters
	text  string
	since time.Time   // when the text was set
	timer *time.Timer // nil unless a phase is under way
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
	if s.out == nil {
		return false
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return time.Since(s.drawn) >= redrawInterval
}

// show replaces the line, unless it was drawn a moment ago.
func (s *statusLine) show(format string, args ...any) {
	if !s.due() {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.text, s.since = fmt.Sprintf(format, args...), time.Now()
	s.draw(s.text)
}

// begin names a phase that may be silent for long. Until erase, the line then shows
// that name, or the last text of show, with the seconds for which it has stood.
func (s *statusLine) begin(phase string) {
	if s.out == nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.text, s.since = phase, time.Now()
	s.timer = time.AfterFunc(longPhase, s.tick)
}

func (s *statusLine) tick() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.timer == nil {
		return
	}
	if stood := time.Since(s.since); stood >= longPhase {
		s.draw(fmt.Sprintf("%s (%v)", s.text, stood.Round(time.Second)))
	}
	s.timer.Reset(longPhase / 2)
}

func (s *statusLine) draw(line string) {
	text := []rune(printable.String(line))
	text = text[:min(len(text), s.width)] // a wrapped line could not be rewritten
	fmt.Fprintf(s.out, "\r%-*s", s.shown, string(text))
	s.drawn, s.shown = time.Now(), len(text)
}

// erase makes way for other output.
func (s *statusLine) erase() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.timer != nil {
		s.timer.Stop()
		s.timer = nil
	}
	if s.shown > 0 {
		fmt.Fprintf(s.out, "\r%*s\r", s.shown, "")
		s.shown = 0
	}
}

// load runs work that cannot be interrupted, and shows it as a phase. Soon after ctx
// ends it returns without the work, which must therefore write nothing.
func load[T any](ctx context.Context, stderr io.Writer, phase string, work func() (T, error)) (T, error) {
	const grace = 300 * time.Millisecond // a small model still loads, and prints its start
	type outcome struct {
		value T
		err   error
	}
	status, done := newStatusLine(stderr), make(chan outcome, 1)
	status.begin(phase)
	defer status.erase()
	go func() {
		value, err := work()
		done <- outcome{value, err}
	}()
	var o outcome
	select {
	case o = <-done:
	case <-ctx.Done():
		select {
		case o = <-done:
		case <-time.After(grace):
			o.err = unfinishedError{errors.New("interrupted while " + phase)}
		}
	}
	return o.value, o.err
}

// buildModel is file.Build as a phase.
func buildModel(ctx context.Context, stderr io.Writer, file *model.File, wrt ...model.Ref) (*model.Model, error) {
	return load(ctx, stderr, "building the model", func() (*model.Model, error) { return file.Build(wrt...) })
}
