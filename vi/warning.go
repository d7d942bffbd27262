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
	// Player counts from 0, and is set for [Undefined] and [Gain].
	Player int
	// Value is as the kind says.
	Value float64
}

// WarningKind says what is wrong with a point.
type WarningKind int

// The kinds of warning.
const (
	// Inexact is a residual that is not small beside the terms of its row. Value
	// is the relative residual.
	Inexact = WarningKind(accept.Inexact)
	// Faded is a row of F that is 0 only because it has underflowed or been
	// rounded away, as e⁻ˣ is far out. Value is the variable's.
	Faded = WarningKind(accept.Faded)
	// Undefined is a player's loss that is NaN.
	Undefined = WarningKind(accept.Undefined)
	// FalseBound is a variable that rests on a bound only because F is 0·∞ or 0/0
	// there. Value is its row of F just inside, which pushes it off.
	FalseBound = WarningKind(accept.FalseBound)
	// Gain is a player who can lower its loss, by Value, by moving alone.
	Gain = WarningKind(accept.Gain)
	// RanAway is a variable that has grown until the errors of the rows are lost
	// beside their terms, as it can where equations contradict each other. Value
	// is the variable's.
	RanAway = WarningKind(accept.RanAway)
)

var warningNames = [...]string{
	Inexact: "inexact", Faded: "faded", Undefined: "undefined", FalseBound: "false bound", Gain: "gain", RanAway: "ran away",
}

// String returns the kind in lower-case words, such as "false bound".
func (k WarningKind) String() string {
	if k < Inexact || int(k) >= len(warningNames) {
		return "WarningKind(" + strconv.Itoa(int(k)) + ")"
	}
	return warningNames[k]
}

// String returns the warning as a sentence, without a capital or a full stop.
func (w Warning) String() string {
	name := w.Entry.Name
	switch w.Kind {
	case Inexact:
		return fmt.Sprintf("the residual of %s is %.2g of the terms in its row, so the point may be far from a solution", name, w.Value)
	case Faded:
		return fmt.Sprintf("F has only faded away at %s = %.3g, and has no root there", name, w.Value)
	case RanAway:
		return fmt.Sprintf("%s ran off to %.3g, where rounding hides that the rows do not hold; there may be no solution", name, w.Value)
	case Undefined:
		return fmt.Sprintf("the objective of the player who controls %s is NaN", name)
	case FalseBound:
		return fmt.Sprintf("%s rests on its bound only because F is 0·∞ or 0/0 there; just inside, F is %.3g and pushes it off", name, w.Value)
	case Gain:
		return fmt.Sprintf("the player who controls %s gains %.3g by moving alone, so the point is stationary but no equilibrium", name, w.Value)
	}
	return w.Kind.String()
}
