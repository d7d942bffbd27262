// Package fault holds the kinds of error that several packages return, so that
// errors.Is holds across them, and keeps a kind apart from its particulars, so
// that the command can word it.
package fault

import (
	"errors"
	"fmt"
)

// The kinds. Package vi exports them.
var (
	ErrInvalid = errors.New("vi: invalid input")
	ErrMissing = errors.New("vi: missing ability")
)

// Error is a kind of error with its particulars. It wraps both.
type Error struct{ Kind, Detail error }

// New returns an [*Error] whose detail is formatted by [fmt.Errorf].
func New(kind error, format string, args ...any) error {
	return &Error{kind, fmt.Errorf(format, args...)}
}

func (e *Error) Error() string   { return e.Kind.Error() + ": " + e.Detail.Error() }
func (e *Error) Unwrap() []error { return []error{e.Kind, e.Detail} }

// EntryError is an error at one entry of x, which the command names in the model's words.
type EntryError struct {
	Index int
	Name  string
	Err   error
}

func (e *EntryError) Error() string { return "at " + e.Name + ", " + e.Err.Error() }
func (e *EntryError) Unwrap() error { return e.Err }

// MissingError is a case of [ErrMissing] that has a message of its own.
type MissingError string

func (e MissingError) Error() string { return string(e) }
func (MissingError) Unwrap() error   { return ErrMissing }

// RoundingError is the advice at the limit of rounding. Its value is the name
// by which the user knows the tolerance.
type RoundingError string

func (name RoundingError) Error() string {
	return "a change in the last digits of x moves F by as much; raise " + string(name) + ", or scale F down"
}
