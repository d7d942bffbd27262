package vi

import (
	"fmt"
	"strconv"

	"github.com/viji-go/viji/vi/internal/accept"
)

// Warning is a reason to doubt the point that [Solve] returns, or the reason for which
// it refused an earlier one.
type Warning struct {
	Kind WarningKind
	// Entry is the row or variable at fault, or the player's first variable.
	Entry Entry
	// Player counts from 0, and is set for [UndefinedLoss] and [Gain].
	Player int
	// Value is a number whose meaning each kind states.
	Value float64
}

// WarningKind says what is wrong with a point.
type WarningKind int

// The kinds of warning.
const (
	// Inaccurate says that a row's residual is not small compared with the terms that make
	// up the row. Value is the relative residual.
	Inaccurate = WarningKind(accept.Inaccurate)
	// Underflow says that a row of F is 0 only because it has underflowed or been rounded
	// away, as e⁻ˣ is at x = 900. Value is the variable's value.
	Underflow = WarningKind(accept.Underflow)
	// UndefinedLoss says that a player's loss is NaN, although F is finite.
	UndefinedLoss = WarningKind(accept.UndefinedLoss)
	// FalseBound says that a variable rests on a bound only because F is 0·∞ or 0/0 there.
	// Value is its row of F just inside the bound, which pushes it away.
	FalseBound = WarningKind(accept.FalseBound)
	// Gain says that a player can lower its loss, by Value, while the others stay. The
	// point is then stationary, but not an equilibrium.
	Gain = WarningKind(accept.Gain)
	// Runaway says that a variable has grown so large that rounding hides the errors of
	// the rows. That happens where equations contradict each other. Value is the
	// variable's value.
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
