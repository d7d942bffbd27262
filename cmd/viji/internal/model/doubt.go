package model

import (
	"context"
	"errors"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/finding"
	"github.com/viji-go/viji/vi/diagnose"
	"github.com/viji-go/viji/vi/oracle"
)

// Doubts are why a converged answer may not be the one that was meant, beyond
// the solver's own warnings.
type Doubts struct {
	Crossed string // says which labels were paired along the wrong axis
	Gain    *diagnose.Gain
	Name    string // of that player's first variable

	FreeScale *diagnose.FreeScale
	Imbalance *diagnose.Imbalance
}

func (m *Model) doubts(ctx context.Context, a *Answer, tol float64) (d Doubts, err error) {
	ctx, cancel := finding.Limit(ctx, a.Result)
	defer cancel()
	d.Crossed = m.scope.crossed
	switch {
	case m.file.form.name() == "operator":
		err = m.doubtPrices(ctx, &d, a.Point)
	case len(a.Warnings) == 0:
		err = m.doubtPlayers(ctx, &d, a.Point, tol)
	}
	return d, err
}

func (m *Model) doubtPlayers(ctx context.Context, d *Doubts, point []float64, tol float64) (err error) {
	d.Gain, err = diagnose.FindGain(ctx, m.op, m.Problem.Set, point, tol)
	if d.Gain != nil {
		others := func(b oracle.Block) bool { return b.Player != d.Gain.Player }
		owned := slices.DeleteFunc(slices.Clone(m.op.Blocks()), others)
		d.Name = m.variables[slices.IndexFunc(m.variables, func(v *variable) bool {
			return owned[0].Offset <= v.offset && v.offset <= owned[len(owned)-1].Offset
		})].name()
	}
	if errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled) { // the search has had its share of time
		return nil
	}
	return err
}

func (m *Model) doubtPrices(ctx context.Context, d *Doubts, point []float64) (err error) {
	if d.FreeScale, err = diagnose.FindFreeScale(ctx, m.op, m.Problem.Set, point); err != nil {
		return err
	}
	d.Imbalance, err = diagnose.FindImbalance(ctx, m.op, m.Problem.Set, point)
	if d.Imbalance != nil && !d.Imbalance.Numeraire && m.boundsMerelyMeet(d.Imbalance.Index) {
		d.Imbalance = nil
	}
	return err
}

// boundsMerelyMeet reports whether the scalar at index i has a range that a param
// closed, as in {lower: 10, upper: capacity}. That is a setting.
func (m *Model) boundsMerelyMeet(i int) bool {
	return slices.ContainsFunc(m.variables, func(v *variable) bool {
		lower, upper := v.fields["lower"].value, v.fields["upper"].value
		return v.offset == i && lower != nil && upper != nil && lower.Value != upper.Value &&
			(lower.ShortTag() == "!!str" || upper.ShortTag() == "!!str")
	})
}
