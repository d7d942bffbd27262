package diagnose

import (
	"context"
	"math"
	"slices"

	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/set"
)

// Gain is a sign that a player can lower its loss by moving alone.
type Gain struct {
	Player int
	// OffBounds is true if the loss falls as the player leaves bounds at which
	// its slope is zero. If it is false, the loss curves down along the set.
	OffBounds bool
}

// FindGain looks for a player whose loss is stationary at x, but not at a minimum. It
// returns the first that it finds, or nil. If ctx ends before then, the error wraps
// the context's.
//
// F must be each player's gradient of its own loss. Its blocks tell the players apart,
// and without blocks there is one. x is a solution to within tol, and includes any
// multipliers. A tol of 0 means vi.DefaultTol.
//
// The search does not move entries that the set ties to those of another player. If a
// part of the set is not from package set, it moves only the entries of boxes. Where a
// constraint's multiplier is not zero it ignores curvature, which could mislead: x·y
// has a saddle, yet on x + y = 1 it has a true maximum.
func FindGain(ctx context.Context, f Operator, s set.Set, x []float64, tol float64) (*Gain, error) {
	if ctx == nil {
		return nil, errNilContext
	}
	c, err := newAnswer(f, s, x, tol)
	if err != nil {
		return nil, err
	}
	active := c.face()
	players := c.Players(active.Opaque())
	curvesDown := func(entries []int) bool {
		kept := make([]float64, len(x))
		return newProber(ctx, f, func(v []float64) {
			for _, i := range entries {
				kept[i] = v[i]
			}
			copy(v, kept)
			active.Tangent(v)
		}).curvesDown(x, active.Curvature)
	}
	pushed := slices.ContainsFunc(x[c.Variables:], func(multiplier float64) bool { return multiplier != 0 })
	anyCurvesDown := !pushed && curvesDown(slices.Concat(players...)) // if not, it does for no part of them
	for p := 0; p < len(players) && ctx.Err() == nil; p++ {
		if offBounds := c.gainsOffBounds(players[p]); offBounds || anyCurvesDown && curvesDown(players[p]) {
			return &Gain{p, offBounds}, nil
		}
	}
	return nil, unfinished(ctx)
}

// face returns the face of the set against which F holds x.
func (c *candidate) face() *face.Face {
	z := slices.Clone(c.x)
	for i, x := range z {
		if x != c.lower[i] && x != c.upper[i] { // an entry on a bound stays there, whatever the sign of F's error
			z[i] -= c.fx[i]
		}
	}
	f := new(face.Face)
	f.At(c.Set, z, c.x)
	return f
}

// inwardStep is how far an entry leaves its bound, relative to its size or to 1.
const inwardStep = 0.01

// gainsOffBounds moves the entries that rest on a bound with no slope inward,
// all together, and reports whether the loss then falls. A product such as
// x^0.3*y^0.7 is flat along each axis at 0, which is a common start.
func (c *candidate) gainsOffBounds(entries []int) bool {
	var moved []int
	var steps []float64
	for _, i := range entries {
		x, f, lower, upper := c.x[i], c.fx[i], c.lower[i], c.upper[i]
		step := inwardStep * min(max(1, math.Abs(x)), upper-lower)
		switch {
		case !(step > 0 && math.Abs(f) <= c.tol):
		case x-lower <= max(f, 0):
			moved, steps = append(moved, i), append(steps, step)
		case upper-x <= max(-f, 0):
			moved, steps = append(moved, i), append(steps, -step)
		}
	}
	if len(moved) == 0 {
		return false
	}
	y, fy := slices.Clone(c.x), make([]float64, len(c.x))
	for k, i := range moved {
		y[i] += steps[k]
	}
	c.f.Eval(fy, y)
	excess := 0.0 // of the slope along the move over the least that a convex loss has
	for k, i := range moved {
		excess += fy[i]*steps[k] + 2*c.tol*math.Abs(steps[k])
	}
	return excess < 0
}
