package model

import (
	"context"
	"fmt"
	"time"

	"github.com/viji-go/viji/internal/probe"
	"github.com/viji-go/viji/vi/oracle"
)

// leastConvexityTime is spent, if need be, even after a quick solve.
const leastConvexityTime = 250 * time.Millisecond

// convexityWarning looks for a player whose objective curves the wrong way at
// the solution, in its own entries that are at no bound. The first-order
// conditions then hold, but they need not mark that player's best choice.
func (m *Model) convexityWarning(ctx context.Context, a *Answer) string {
	if m.file.form.name() == "operator" {
		return ""
	}
	ctx, cancel := context.WithTimeout(ctx, max(leastConvexityTime, a.Stats.Runtime/4))
	defer cancel()
	players, all := [][]int{}, make([]int, len(m.variables)) // as indices of variables
	owner := map[int]int{}
	for _, b := range m.op.Blocks() {
		if b.Kind == oracle.Variable {
			owner[b.Offset] = b.Player
			if b.Player == len(players) {
				players = append(players, nil)
			}
		}
	}
	for i, v := range m.variables {
		all[i], players[owner[v.offset]] = i, append(players[owner[v.offset]], i)
	}
	curvesDown := func(variables []int) bool {
		return probe.CurvesDown(ctx, probe.Subject{F: m.op, Start: a.Point, Tangent: m.freeDirections(a, variables)})
	}
	if !curvesDown(all) { // then it does for no part of them
		return ""
	}
	for i := 0; i < len(players) && ctx.Err() == nil; i++ {
		if curvesDown(players[i]) {
			return fmt.Sprintf("the objective of the player who controls %s curves the wrong way here, "+
				"so this may be a stationary point that is no equilibrium; check minimize and maximize, or try another start", m.variables[players[i][0]].name())
		}
	}
	return ""
}

// freeDirections returns the projection on the moves of some variables that
// keep their bounds and sums as they are in the answer.
func (m *Model) freeDirections(a *Answer, variables []int) func(d []float64) {
	kept := make([]float64, len(a.Point))
	return func(d []float64) {
		for _, k := range variables {
			v, free, sum := m.variables[k], 0.0, 0.0
			isFree := func(b Bound) bool { return b == Free || b == Ball }
			for i, b := range a.Quantities[k].Bounds {
				if isFree(b) && v.kind == "simplex" {
					free, sum = free+1, sum+d[v.offset+i]
				}
			}
			for i, b := range a.Quantities[k].Bounds {
				if isFree(b) {
					kept[v.offset+i] = d[v.offset+i] - sum/max(free, 1)
				}
			}
		}
		copy(d, kept)
	}
}
