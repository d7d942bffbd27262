package accept

import (
	"math"
	"slices"
)

const (
	// edgeHalvings finds the edge of a flat region to about 1e-12 of the way there.
	edgeHalvings = 40
	// beyondEdge is a share of that way: long beside the edge's error, and too
	// short for F to change much unless it starts from 0.
	beyondEdge = 1e-7
	// vanished is how far F has fallen, from where it was alive, when it rounds to 0.
	vanished = 1e-12
)

// faded looks at the entries whose rows are 0 and have no terms. F may really be
// flat there, as max(0, 1 − x) is, or it may have underflowed or been rounded
// away, as e⁻ˣ or 1 − tanh x is. The way back to the start tells which: where the
// flat region ends, the first rises from 0, and the others jump to a tiny value.
func (t *Test) faded(p Point) Finding {
	var flat []int
	for i, f := range p.F[:t.Variables] {
		if math.Abs(f) < minNormal && t.terms[i] < minNormal && p.X[i] != 0 {
			flat = append(flat, i)
		}
	}
	if len(flat) == 0 {
		return Finding{}
	}
	for _, anchor := range [][]float64{t.start, t.vector()} { // the start may have faded too
		clear(t.move)
		for _, i := range flat {
			t.move[i] = anchor[i] - p.X[i]
		}
		if !slices.ContainsFunc(flat, func(i int) bool { return t.move[i] != 0 }) {
			continue
		}
		t.step(t.probe.X, p.X, 1, t.move)
		if !t.evaluate(t.probe) {
			continue
		}
		alive := t.keepProbe()
		k := slices.IndexFunc(flat, func(i int) bool { return math.Abs(alive.F[i]) >= minNormal })
		if k >= 0 && t.jumpsAtEdge(p, flat[k], alive.F[flat[k]]) {
			return Finding{Flaw: Faded, Index: flat[k], Value: p.X[flat[k]], Better: alive}
		}
	}
	return Finding{}
}

// minNormal is the least float64 that has all its digits.
const minNormal = 0x1p-1022

// jumpsAtEdge bisects for the point at which row i comes alive along the move.
func (t *Test) jumpsAtEdge(p Point, i int, alive float64) bool {
	at := func(length float64) float64 {
		t.step(t.probe.X, p.X, length, t.move)
		t.Eval(t.probe.F, t.probe.X)
		return math.Abs(t.probe.F[i])
	}
	dead, edge := 0.0, 1.0
	for range edgeHalvings {
		if middle := (dead + edge) / 2; at(middle) < minNormal {
			dead = middle
		} else {
			edge = middle
		}
	}
	first := at(edge)
	return dead > 0 && first <= max(vanished*math.Abs(alive), 4*minNormal) && at(edge+beyondEdge) <= 4*first
}
