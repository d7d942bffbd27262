package accept

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
)

const (
	// beforeEdge is a share of the way to a flat region: long beside rounding, and
	// too short for F to change much unless it is falling to a root.
	beforeEdge = 1e-7
	// vanished is how far F has fallen, from where it was alive, when it rounds to 0.
	// Two terms that cancel, as in √(x² + 1) − x, leave about √ε.
	vanished = 1e-6
	// An exponential underflows at about a thousand times its scale.
	scaleOfEdge = 1e-3
	// maxEdges is how many entries are given a scale, each by a bisection.
	maxEdges = 16
	// Over these relative steps, a row that is more than rounding error changes in proportion.
	shortStep, longStep = 1e-5, 1e-2
)

// faded looks at the entries whose rows do not answer to a move. F may really be
// flat there, as max(0, 1 − x) is, or it may have underflowed or been rounded
// away, as e⁻ˣ or 1 − tanh x is. The way back to the start tells which: where the
// flat region ends, the first rises from 0, and the others jump to a tiny value.
func (t *Test) faded(p Point) Finding {
	flat := t.flatRows(p)
	anchors := [][]float64{t.start}
	if slices.ContainsFunc(flat, func(i int) bool { return t.start[i] != 0 }) { // the start may have faded too
		anchors = append(anchors, t.vector())
	}
	for _, anchor := range anchors {
		moved := t.moveBack(p, flat, anchor)
		if !moved {
			continue
		}
		// An entry that has fallen far may be the rounding error of 0, which the start would dwarf.
		k := slices.IndexFunc(flat, func(i int) bool {
			return math.Abs(t.probe.F[i]) >= minNormal && math.Abs(p.X[i]) > fallen*math.Abs(anchor[i])
		})
		if k < 0 {
			continue
		}
		i, alive := flat[k], t.keepProbe()
		isDwarfed := minNormal <= t.terms[i] && t.terms[i] < vanished*math.Abs(alive.F[i])
		if isDwarfed || math.Abs(p.F[i]) < minNormal && t.jumpsAtEdge(alive, p, i) {
			return Finding{Flaw: Underflow, Index: i, Value: p.X[i], Better: t.inScale(alive, p, flat)}
		}
	}
	return Finding{}
}

// flatRows lists the rows that are 0 and have no terms, and those that are only
// rounding error. Where two parts of a formula cancel, as in sigmoid(x) − 1 far
// out, it has roots everywhere, though its slope is not 0.
func (t *Test) flatRows(p Point) []int {
	var flat, suspect []int
	for i, f := range p.F[:t.Variables] {
		switch first := math.Abs(t.startValue[i]); {
		case p.X[i] == 0:
		case math.Abs(f) < minNormal && t.terms[i] < minNormal:
			flat = appendDoubling(flat, i)
		case t.isOnBound(p.X, i):
		case t.terms[i] < vanished*first, f == 0 && (t.start[i] != 0 || first != 0 && t.isSwamped(i)):
			suspect = appendDoubling(suspect, i)
		}
	}
	if len(suspect) == 0 {
		return flat
	}
	t.moveAtRandom(p.X, new(rand.PCG))
	t.difference(p, shortStep)
	suspect = slices.DeleteFunc(suspect, func(i int) bool { // it fits the slope
		return t.change[i] != 0 && math.Abs(t.change[i]) <= longStep*t.terms[i]
	})
	if len(suspect) == 0 {
		return flat
	}
	short := slices.Clone(t.change)
	t.difference(p, longStep)
	return append(flat, slices.DeleteFunc(suspect, func(i int) bool { // it grows with the step, as at a multiple root
		return short[i] != 0 && math.Abs(t.change[i]) > math.Sqrt(longStep/shortStep)*math.Abs(short[i])
	})...)
}

// appendDoubling is append with less garbage: that grows a long list by only a quarter at a time.
func appendDoubling(list []int, i int) []int {
	if len(list) == cap(list) {
		list = slices.Grow(list, len(list))
	}
	return append(list, i)
}

// moveBack sets the probe to p with some entries taken from anchor. It reports
// false if that is p itself, or F is not finite there.
func (t *Test) moveBack(p Point, entries []int, anchor []float64) bool {
	if len(entries) == 0 {
		return false
	}
	copy(t.move, p.X)
	for _, i := range entries {
		t.move[i] = anchor[i]
	}
	t.step(t.probe.X, t.move, 0, t.move)
	return !slices.Equal(t.probe.X, p.X) && t.evaluate(t.probe)
}

// minNormal is the least float64 that has all its digits.
const minNormal = 0x1p-1022

// rowAlong returns the size of row i after a share of the move from x.
func (t *Test) rowAlong(x []float64, i int, share float64) float64 {
	t.step(t.probe.X, x, share, t.move)
	t.Eval(t.probe.F, t.probe.X)
	return math.Abs(t.probe.F[i])
}

// edge bisects for the last share of the move from x at which row i is not 0. It
// halves the bits of the share, as the move may be very long.
func (t *Test) edge(x []float64, i int) float64 {
	live, dead := uint64(0), math.Float64bits(1)
	for dead-live > 1 {
		if middle := (live + dead) / 2; t.rowAlong(x, i, math.Float64frombits(middle)) >= minNormal {
			live = middle
		} else {
			dead = middle
		}
	}
	return math.Float64frombits(live)
}

// jumpsAtEdge reports whether row i drops to 0 from a tiny value, on the way from alive to p.
func (t *Test) jumpsAtEdge(alive *Point, p Point, i int) bool {
	kernel.Sub(t.move, p.X, alive.X)
	edge := t.edge(alive.X, i)
	last := t.rowAlong(alive.X, i, edge)
	// Rounding error is 0 only here and there, so its edge may be at p. Unlike at a root, F then stays tiny beyond.
	isRegion := edge < 1-beforeEdge || t.rowAlong(alive.X, i, 2) <= 4*last && !slices.Equal(t.probe.X, p.X)
	return isRegion && last <= max(vanished*math.Abs(alive.F[i]), 4*minNormal) &&
		t.rowAlong(alive.X, i, edge*(1-beforeEdge)) <= 4*last
}

// inScale moves the flat entries that are 0 in alive to the scale on which their
// rows fade. From 0, which has no scale, a method would step right back out.
func (t *Test) inScale(alive *Point, p Point, flat []int) *Point {
	scaled := slices.Clone(alive.X)
	for _, i := range flat[:min(len(flat), maxEdges)] {
		if alive.X[i] == 0 {
			clear(t.move)
			t.move[i] = p.X[i]
			scaled[i] = scaleOfEdge * t.edge(alive.X, i) * p.X[i]
		}
	}
	moved := t.moveBack(*alive, flat, scaled)
	if moved {
		return t.keepProbe()
	}
	return alive
}
