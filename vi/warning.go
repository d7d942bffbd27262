package vi

import (
	"fmt"
	"strconv"

	"github.com/viji-go/viji/vi/internal/accept"
)

// Warning is a reason to doubt a point, or for which [Solve] refused it.
type Warning struct {
	Kind WarningKind
	// Entry is the row or variable at fault, or the player's first variable.
	Entry Entry
	// Player counts from 0, and is set for [UndefinedLoss] and [Gain].
	Player int
	// Value is as the kind says.
	Value float64
}

// WarningKind says what is wrong with a point.
type WarningKind int

// The kinds of warning.
const (
	// Inaccurate is a residual that is not small beside the terms of its row. Value
	// is the relative residual.
	Inaccurate = WarningKind(accept.Inaccurate)
	// Underflow is a row of F that is 0 only because it has underflowed or been
	// rounded away, as e⁻ˣ is far out. Value is the variable's.
	Underflow = WarningKind(accept.Underflow)
	// UndefinedLoss is a player's loss that is NaN.
	UndefinedLoss = WarningKind(accept.UndefinedLoss)
	// FalseBound is a variable that rests on a bound only because F is 0·∞ or 0/0
	// there. Value is its row of F just inside, which pushes it off.
	FalseBound = WarningKind(accept.FalseBound)
	// Gain is a player who can lower its loss, by Value, by moving alone.
	Gain = WarningKind(accept.Gain)
	// Runaway is a variable that has grown until the errors of the rows are lost
	// beside their terms, as it can where equations contradict each other. Value
	// is the variable's.
	Runaway = WarningKind(accept.Runaway)
)

var warningNames = [...]string{
	Inaccurate: "inaccurate", Underflow: "underflow", UndefinedLoss: "undefined loss",
	FalseBound: "false bound", Gain: "gain", Runaway: "runaway",
}

// String returns the kind in lower-case words, such as "false bound".
func (k WarningKind) String() string {
	if k < Inaccurate || int(k) >= len(warningNames) {
		return "WarningKind(" + strconv.Itoa(int(k)) + ")"
	}
	return warningNames[k]
}

// String returns the warning as a sentence, without a capital or a full stop.
func (w Warning) String() string {
	name := w.Entry.Name
	switch w.Kind {
	case Inaccurate:
		return fmt.Sprintf("the residual of %s is %.2g of the terms in its row, so the point may be far from a solution", name, w.Value)
	case Underflow:
		return fmt.Sprintf("F has only faded away at %s = %.3g, and has no root there", name, w.Value)
	case Runaway:
		return fmt.Sprintf("%s ran off to %.3g, where rounding hides that the rows do not hold; there may be no solution", name, w.Value)
	case UndefinedLoss:
		return fmt.Sprintf("the objective of the player who controls %s is NaN", name)
	case FalseBound:
		return fmt.Sprintf("%s rests on its bound only because F is 0·∞ or 0/0 there; just inside, F is %.3g and pushes it off", name, w.Value)
	case Gain:
		return fmt.Sprintf("the player who controls %s gains %.3g by moving alone, so the point is stationary but no equilibrium", name, w.Value)
	}
	return w.Kind.String()
}
