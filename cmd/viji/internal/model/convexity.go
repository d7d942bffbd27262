package model

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/viji-go/viji/internal/probe"
	"github.com/viji-go/viji/vi/oracle"
)

// leastConvexityTime is spent, if need be, even after a quick solve.
const leastConvexityTime = 250 * time.Millisecond

// convexityWarning looks for a player whose objective curves the wrong way at
// the solution, in its own entries that are at no bound. The first-order
// conditions then hold, but they need not mark that player's best choice.
func (m *Model) convexityWarning(ctx context.Context, a *Answer, tol float64) string {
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
	anyCurvesDown := curvesDown(all) // if not, it does for no part of them
	for i := 0; i < len(players) && ctx.Err() == nil; i++ {
		if m.gainsOffBounds(a, players[i], tol) {
			return fmt.Sprintf("the player who controls %s gains by leaving the bounds, although the slope there is zero, "+
				"so this is a stationary point that may be no equilibrium; give a start inside the bounds", m.variables[players[i][0]].name())
		}
		if anyCurvesDown && curvesDown(players[i]) {
			return fmt.Sprintf("the objective of the player who controls %s curves the wrong way here, "+
				"so this may be a stationary point that is no equilibrium; check minimize and maximize, or try another start", m.variables[players[i][0]].name())
		}
	}
	return ""
}

// gainsOffBounds moves a player's entries that rest on a bound with no slope
// inward, all together, and reports whether the loss then falls. A product such
// as x^0.3*y^0.7 is flat along each axis at 0, which is the default start.
func (m *Model) gainsOffBounds(a *Answer, variables []int, tol float64) bool {
	moves := map[int]float64{}
	for _, k := range variables {
		v, q := m.variables[k], a.Quantities[k]
		for i, b := range q.Bounds {
			if v.kind != "" || b != Lower && b != Upper || math.Abs(q.Operator[i]) > tol {
				continue
			}
			step := 0.01 * min(max(1, math.Abs(q.Values[i])), v.upper.at(i)-v.lower.at(i))
			if moves[v.offset+i] = step; b == Upper {
				moves[v.offset+i] = -step
			}
		}
	}
	if len(moves) == 0 {
		return false
	}
	point, f := slices.Clone(a.Point), make([]float64, len(a.Point))
	for i, step := range moves {
		point[i] += step
	}
	m.op.Eval(f, point)
	excess := 0.0 // of the slope along the move over the least that a convex loss has
	for _, i := range slices.Sorted(maps.Keys(moves)) {
		excess += f[i]*moves[i] + 2*tol*math.Abs(moves[i])
	}
	return excess < 0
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
