package model

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/finding"
	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/diagnose"
)

// Doubts are why a converged answer may not be the one that was meant, beyond
// the solver's own warnings.
type Doubts struct {
	Crossed string // says which labels were paired along the wrong axis
	Gain    *diagnose.Gain
	Name    string // of that player's first variable

	FreeScale *diagnose.FreeScale
	Imbalance *diagnose.Imbalance
	// Undetermined are entries that can move together while the equations hold, to first order.
	Undetermined []int
}

func (m *Model) doubts(ctx context.Context, a *Answer, tol float64) (d Doubts, err error) {
	ctx, cancel := finding.Limit(ctx, a.Result)
	defer cancel()
	d.Crossed = m.scope.crossed
	switch {
	case m.Problem.Prox != nil: // these searches know only sets
	case m.equations != nil && !m.file.Optimises(): // a fixed variable has no row to be out of balance
		d.FreeScale, err = diagnose.FindFreeScale(ctx, m.op, m.Problem.Set, a.Point)
		if d.FreeScale == nil {
			d.Undetermined = m.undetermined(a)
		}
	case !m.file.Optimises():
		err = m.doubtPrices(ctx, &d, a.Point)
	case !slices.ContainsFunc(a.Warnings, func(w vi.Warning) bool { return w.Kind != vi.Inaccurate }): // any other has named the fault
		err = m.doubtPlayers(ctx, &d, a.Point, tol)
	}
	return d, err
}

func (m *Model) doubtPlayers(ctx context.Context, d *Doubts, point []float64, tol float64) (err error) {
	d.Gain, err = diagnose.FindGain(ctx, m.Problem.F.(diagnose.Operator), m.Problem.Set, point, tol)
	if d.Gain != nil {
		d.Name = m.playerName(d.Gain.Player)
	}
	if errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled) { // the search has had its share of time
		return nil
	}
	return err
}

func (m *Model) doubtPrices(ctx context.Context, d *Doubts, point []float64) (err error) {
	if !m.hasLinearObjective(point) {
		if d.FreeScale, err = diagnose.FindFreeScale(ctx, m.op, m.Problem.Set, point); err != nil {
			return err
		}
	}
	d.Imbalance, err = diagnose.FindImbalance(ctx, m.op, m.Problem.Set, point)
	if d.Imbalance != nil && !d.Imbalance.Numeraire && m.boundsMerelyMeet(d.Imbalance.Index) {
		d.Imbalance = nil
	}
	return err
}

// hasLinearObjective reports whether the model has constraints, and an operator that does not change with the variables.
// That is a program, which needs no numeraire, and whose factors can take far more memory than its solve did.
func (m *Model) hasLinearObjective(point []float64) bool {
	n := len(m.Start)
	if n == len(point) {
		return false
	}
	move, change := make([]float64, len(point)), make([]float64, len(point))
	for i := range n {
		move[i] = math.Sin(float64(i + 1)) // no pattern, so that slopes do not cancel
	}
	m.op.JVP(change, point, move)
	return !slices.ContainsFunc(change[:n], func(c float64) bool { return c != 0 })
}

// boundsMerelyMeet reports whether the scalar at index i has a range that a param
// closed, as in {lower: 10, upper: capacity}. That is a setting.
func (m *Model) boundsMerelyMeet(i int) bool {
	return slices.ContainsFunc(m.variables, func(v *variable) bool {
		lower, upper := v.Given.Lower, v.Given.Upper
		return v.offset == i && lower != nil && upper != nil && lower.At.Value != upper.At.Value &&
			(lower.At.ShortTag() == "!!str" || upper.At.ShortTag() == "!!str") &&
			!slices.ContainsFunc(m.file.Fixes, func(d syntax.Definition) bool { return d.Name == v.Name })
	})
}

// playerName names a player by its first variable, or by its first entry of one.
func (m *Model) playerName(player int) string {
	for _, v := range m.variables {
		switch i := slices.Index(v.players, player); {
		case i >= 0 && len(v.players) == 1:
			return v.Name
		case i >= 0:
			return v.entryName(i)
		}
	}
	return ""
}
