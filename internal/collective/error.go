package collective

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"slices"
)

// RankError is another rank's error. Values do not cross between processes, so for
// [errors.Is] it matches whatever has the text of an error that the original wrapped.
type RankError struct {
	Rank    int
	Message string
	Wrapped []string
}

// Describe returns err as the other ranks see it.
func Describe(rank int, err error) *RankError {
	e := &RankError{Rank: rank, Message: err.Error()}
	e.collect(err)
	// A signal's cause and a system's error match these without wrapping them.
	for _, kind := range []error{context.Canceled, context.DeadlineExceeded, fs.ErrNotExist, fs.ErrExist, fs.ErrPermission} {
		if errors.Is(err, kind) {
			e.collect(kind)
		}
	}
	return e
}

func (e *RankError) collect(err error) {
	if err == nil {
		return
	}
	e.Wrapped = append(e.Wrapped, err.Error())
	switch wrapper := err.(type) { //nolint:errorlint // this walks the tree itself
	case *RankError:
		e.Wrapped = append(e.Wrapped, wrapper.Wrapped...)
	case interface{ Unwrap() []error }:
		for _, inner := range wrapper.Unwrap() {
			e.collect(inner)
		}
	default:
		e.collect(errors.Unwrap(err))
	}
}

func (e *RankError) Error() string { return fmt.Sprintf("on rank %d: %s", e.Rank, e.Message) }

// Is reports whether the target has the text of e, or of an error that the original wrapped.
func (e *RankError) Is(target error) bool {
	return target.Error() == e.Error() || slices.Contains(e.Wrapped, target.Error())
}

// Heard reports whether err came from another rank, so that all ranks know of it.
func Heard(err error) bool { return errors.As(err, new(*RankError)) }

func (e *RankError) encode() []byte {
	message, _ := json.Marshal(e) // numbers and strings cannot fail
	return message
}

func decode(message []byte) error {
	e := new(RankError)
	if err := json.Unmarshal(message, e); err != nil {
		return fmt.Errorf("another rank failed, and its message is damaged: %w", err)
	}
	return e
}
