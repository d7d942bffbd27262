package model

import (
	"context"
	"slices"
	"time"

	"github.com/viji-go/viji/vi/diagnose"
	"github.com/viji-go/viji/vi/oracle"
)

// Doubts are why a converged answer may not be the one that was meant.
type Doubts struct {
	Crossed string // says which labels were paired along the wrong axis
	// At most one of Gain and Fading is set. Name is the player's first
	// variable, or the entry that fades.
	Gain   *diagnose.Gain
	Fading *diagnose.Fading
	Name   string
}

// leastGainTime is spent on the search for a gain, if need be, even after a quick solve.
const leastGainTime = 250 * time.Millisecond

func (m *Model) doubts(ctx context.Context, a *Answer, tol float64) (d Doubts, err error) {
	d.Crossed = m.scope.crossed
	if m.file.form.name() != "operator" {
		ctx, cancel := context.WithTimeout(ctx, max(leastGainTime, a.Stats.Runtime/4))
		defer cancel()
		if d.Gain, err = diagnose.FindGain(ctx, m.op, m.Problem.Set, a.Point, tol); err != nil {
			return d, err
		}
	}
	if d.Gain != nil {
		others := func(b oracle.Block) bool { return b.Player != d.Gain.Player }
		owned := slices.DeleteFunc(slices.Clone(m.op.Blocks()), others)
		d.Name = m.variables[slices.IndexFunc(m.variables, func(v *variable) bool {
			return owned[0].Offset <= v.offset && v.offset <= owned[len(owned)-1].Offset
		})].name()
		return d, nil
	}
	if d.Fading, err = diagnose.FindFading(m.op, m.Problem.Set, a.Point, tol); d.Fading != nil {
		d.Name = m.EntryName(d.Fading.Index)
	}
	return d, err
}
