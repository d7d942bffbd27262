package accept

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
)

// A look inside leaves a bound by a share of the entry's size, or of the bound's,
// whichever is more. The shares are so small that a continuous F does not notice.
type depth struct{ ofSize, ofBound float64 }

var near, nearer = depth{1e-30, 1e-11}, depth{1e-60, 1e-15}

const (
	// rays is how many directions into the set are tried.
	rays = 12
	// jump is the least change in a row, relative to it and its terms, that is no rounding.
	jump = 1e-4
)

// falseBound compares F on the bounds that bind with F just inside them. They
// differ where F met 0·∞ or 0/0, as the slope of K^0.3·L^0.5 does at 0. The point
// falls if, along some ray, the rows that differ push inward, and do so no less
// when the look is taken nearer.
func (t *Test) falseBound(p Point) Finding {
	bound, inward := t.binding(p) // inward is the ray, whose weights change below
	look := func(d depth) (slope float64, row int) {
		clear(t.move)
		for k, i := range bound {
			t.move[i] = inward[k] * max(d.ofSize*t.size(p.X, i), d.ofBound*math.Abs(p.X[i]))
		}
		t.step(t.probe.X, p.X, 1, t.move)
		if !t.evaluate(t.probe) {
			return 0, -1
		}
		row = -1
		for k, i := range bound {
			f := t.probe.F[i]
			if t.probe.X[i] == p.X[i] || math.Abs(f-p.F[i]) <= jump*(math.Abs(p.F[i])+t.terms[i]) {
				continue
			}
			slope += f * inward[k] * t.size(p.X, i)
			if f*inward[k] < 0 && row < 0 {
				row = i
			}
		}
		return slope, row
	}
	for ray := 0; ray < rays && len(bound) > 0; ray++ {
		slope, row := look(near)
		if row < 0 {
			break
		}
		if slope < 0 {
			if again, _ := look(nearer); !(again <= slope/2) {
				break
			}
			return Finding{Flaw: FalseBound, Index: row, Value: t.probe.F[row], Better: t.furtherInside(p, bound, inward)}
		}
		for k, i := range bound { // lean away from the entries that are pushed back
			if t.probe.F[i]*inward[k] > 0 {
				inward[k] /= 3
			}
		}
	}
	return Finding{}
}

// binding lists the variables that are on a bound, each with the sign of the way into the set.
func (t *Test) binding(p Point) (bound []int, inward []float64) {
	signs, count := t.move[:t.Variables], 0
	clear(signs)
	for i, x := range p.X[:t.Variables] {
		switch {
		case t.lower[i] == t.upper[i]:
		case x == t.lower[i], x == 0 && math.IsNaN(t.lower[i]) && p.F[i] >= 0:
			signs[i], count = 1, count+1
		case x == t.upper[i]:
			signs[i], count = -1, count+1
		}
	}
	bound, inward = make([]int, 0, count), make([]float64, 0, count)
	for i, sign := range signs {
		if sign != 0 {
			bound, inward = append(bound, i), append(inward, sign)
		}
	}
	return bound, inward
}

// furtherInside returns the farthest point along the ray, among powers of ten, at
// which F still pushes inward; or nil.
func (t *Test) furtherInside(p Point, bound []int, inward []float64) *Point {
	clear(t.move)
	for k, i := range bound {
		if t.probe.F[i]*inward[k] < 0 || t.probe.F[i] != p.F[i] {
			t.move[i] = inward[k] * t.size(p.X, i)
		}
	}
	for length := 0.1; length >= near.ofSize; length /= 10 {
		t.step(t.probe.X, p.X, length, t.move)
		if t.evaluate(t.probe) && kernel.Dot(t.probe.F, t.move) < 0 {
			return t.keepProbe()
		}
	}
	return nil
}
