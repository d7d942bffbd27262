package main

import (
	"errors"
	"io"
	"os"
	"slices"
	"syscall"

	"golang.org/x/term"

	"github.com/viji-go/viji/internal/printable"
)

// A stream is standard output or standard error. It keeps the first failure to
// write, so that none goes unnoticed.
type stream struct {
	out      io.Writer
	terminal *os.File // nil if the stream goes elsewhere
	err      error
}

// newStream makes the text printable on a terminal, and anywhere if it is
// messages. Results that go to a file or a pipe keep their names exact.
func newStream(w io.Writer, messages bool) *stream {
	s := &stream{out: w}
	if f, ok := w.(*os.File); ok && term.IsTerminal(int(f.Fd())) {
		s.terminal = f
	}
	if messages || s.terminal != nil {
		s.out = printable.Writer(w)
	}
	return s
}

func (s *stream) Write(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.out.Write(p)
	}
	return n, s.err
}

// onlyBrokenPipe reports whether err says no more than that the reader left.
func onlyBrokenPipe(err error) bool {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		return !slices.ContainsFunc(joined.Unwrap(), func(e error) bool { return !onlyBrokenPipe(e) })
	}
	if inner := errors.Unwrap(err); inner != nil {
		return onlyBrokenPipe(inner)
	}
	return errors.Is(err, syscall.EPIPE)
}
