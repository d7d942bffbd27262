package report

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/viji-go/viji/cmd/viji/internal/model"
	"github.com/viji-go/viji/internal/fault"
	"github.com/viji-go/viji/vi"
)

// Warning says why an answer may not be the one that was meant. It is
// empty if there is no doubt.
func Warning(a *model.Answer) string {
	var parts []string
	if a.Status == vi.Converged { // otherwise the error has them
		parts = a.Names.Warnings(a.Warnings)
	}
	d := a.Doubts
	if d.Crossed != "" {
		parts = append(parts, d.Crossed)
	}
	switch {
	case d.Gain != nil && d.Gain.OffBounds:
		parts = append(parts, fmt.Sprintf("the player who controls %s gains by leaving the bounds, although the slope there is zero, "+
			"so this is a stationary point that may be no equilibrium; give a start inside the bounds", d.Name))
	case d.Gain != nil:
		parts = append(parts, fmt.Sprintf("the objective of the player who controls %s curves the wrong way here, "+
			"so this may be a stationary point that is no equilibrium; check minimize and maximize, or try another start", d.Name))
	}
	if d.FreeScale != nil {
		parts = append(parts, a.Names.FreeScale(d.FreeScale)+", by equal bounds")
	}
	if d.Imbalance != nil {
		parts = append(parts, a.Names.Imbalance(d.Imbalance))
	}
	if n := len(d.Undetermined); n > 0 {
		var open []string
		for _, i := range d.Undetermined[:min(n, firstShown)] {
			open = append(open, a.Names(i))
		}
		if n > len(open) {
			open = append(open, fmt.Sprintf("%d more", n-len(open)))
		}
		parts = append(parts, "the equations do not determine "+strings.Join(open, ", ")+" here, so the answer may be one of many; "+
			"look for a variable that is in no equation, or an equation that follows from the others")
	}
	var names []string
	for _, q := range a.Quantities {
		if len(q.NotUnique) > 0 && a.Err == nil {
			names = append(names, q.Name)
		}
	}
	if len(names) > 0 {
		parts = append(parts, "the solution is one of many, so there is no derivative for entries of "+strings.Join(names[:min(len(names), firstShown)], ", "))
	}
	return strings.Join(parts, "; also, ")
}

// Failure returns the answer's error, with its advice in terms of flags.
func Failure(a *model.Answer) error {
	if e, ok := errors.AsType[*model.UnsolvedError](a.Err); ok && errors.As(e.Cause, new(fault.RoundingError)) {
		worded := *e
		worded.Cause = fmt.Errorf("%w: %w", vi.ErrRoundingLimit, fault.RoundingError("--tol"))
		return &worded
	}
	return a.Err
}

// SweepWarning returns the first warning among the answers, if any, and how many have one.
func SweepWarning(s *model.Sweep) string {
	first, doubtful := "", 0
	for i, a := range s.Answers {
		if warning := Warning(a); warning != "" {
			first = cmp.Or(first, fmt.Sprintf("first with %s = %v: %s", s.Param, s.Values[i], warning))
			doubtful++
		}
	}
	if doubtful > 1 {
		return fmt.Sprintf("for %d of %d values, %s", doubtful, len(s.Answers), first)
	}
	return first
}

// SweepFailure says how many of the values were not solved, and why for the first.
func SweepFailure(s *model.Sweep) error {
	var first error
	solved := 0
	for i, a := range s.Answers {
		if a.Solved() {
			solved++
		}
		if a.Err != nil && first == nil {
			first = fmt.Errorf("with %s = %v: %w", s.Param, s.Values[i], Failure(a))
		}
	}
	if first == nil || solved == len(s.Values) {
		return first
	}
	return fmt.Errorf("%d of %d values solved; %w", solved, len(s.Values), first)
}
