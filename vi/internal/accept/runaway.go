package accept

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/kernel"
)

// Far enough out along a direction in which F is constant, any error is small
// beside a row's terms: x + y = 1 and x + y = 0 both hold to 15 digits at
// x = −y = 10¹⁵. So does every other point out there, and that gives it away.

const (
	// An entry has grown once it is this many times its start.
	grown = 1e3
	// A row is swamped once its terms are this many times its value at the start.
	// Below that, hidden rounding is within about maxError of the value.
	swamped = 1e4
	// A row passes for rounding up to this relative residual, as probes underestimate its terms.
	nearRounding = 16 * hiddenRounding
	// Entries within this factor of the largest may have run away with it.
	abreast = 1e4
)

func (t *Test) hasGrown(x []float64, i int) bool {
	return math.Abs(x[i]) > grown*math.Abs(t.start[i]) && !t.isOnBound(x, i)
}

func (t *Test) isOnBound(x []float64, i int) bool { return x[i] == t.lower[i] || x[i] == t.upper[i] }

func (t *Test) isSwamped(i int) bool { return t.terms[i] > swamped*math.Abs(t.startValue[i]) }

// heldAtStart reports whether row i was 0 at the start, but for a constant such as 0.1 + 0.2 − 0.3.
func (t *Test) heldAtStart(i int) bool {
	return math.Abs(t.startValue[i]) <= min(rounding*t.startSize, t.Tol)
}

// isRunningAway reports whether a grown entry's row is swamped, and has kept much of
// its first value although it is not yet down to rounding, where ranAway judges it.
func (t *Test) isRunningAway(p Point) bool {
	for i, f := range t.startValue {
		if !t.heldAtStart(i) && t.relative[i] > nearRounding && t.isSwamped(i) && t.hasGrown(p.X, i) && math.Abs(p.F[i]) > maxError*math.Abs(f) {
			return true
		}
	}
	return false
}

// ranAway finds entries that have grown until they swamp a row, that could as well
// be twice as large, and that solve nothing once they are scaled back. Prices
// without a numeraire meet the first two conditions, but not the last.
func (t *Test) ranAway(p Point) Finding {
	// back scales the terms down to the values of the swamped rows. lost is how much
	// of a row's first value its present error is.
	back, noise, lost := 1.0, kernel.Epsilon, 0.0
	for i, f := range t.startValue {
		if !t.isSwamped(i) || t.isOnBound(p.X, i) || t.relative[i] > nearRounding {
			continue
		}
		switch {
		case !t.heldAtStart(i):
			lost = max(lost, math.Abs(p.F[i]/f))
		case math.Abs(p.F[i]) > large*t.startSize: // the row held at the start, and no longer does
			f = p.F[i]
		default:
			continue
		}
		back, noise = min(back, math.Abs(f)/t.terms[i]), max(noise, t.relative[i])
	}
	if back*swamped > 1 {
		return Finding{}
	}
	for _, group := range t.grownGroups(p.X) {
		isFree := t.mayGoOn(p, group, noise) || lost > small && t.mayGoOn(p, t.flattest(p, group), noise)
		if isFree && t.failsScaledBack(p, group, back, noise) {
			i := slices.IndexFunc(group, func(v float64) bool { return math.Abs(v) == kernel.MaxAbs(group) })
			return Finding{Flaw: Runaway, Index: i, Value: p.X[i], Better: &Point{slices.Clone(t.start), slices.Clone(t.startValue)}}
		}
	}
	return Finding{}
}

// Follow notes an iterate, if it is twice or half the size of the last that was noted.
func (t *Test) Follow(x []float64) {
	if size := kernel.MaxAbs(x); size > 2*t.recentSize || size < t.recentSize/2 {
		t.earlier, t.recent, t.recentSize = t.recent, t.earlier, size
		t.recent = append(t.recent[:0], x...)
	}
}

// flattest returns the move of the group that changes F least. Unlike the group
// itself, it has no part that meets the rows' constants. It is the last singular
// vector of the relative secants or, if that is costly, the move since x was half its size.
func (t *Test) flattest(p Point, group []float64) []float64 {
	var entries []int
	for j, v := range group {
		if v != 0 {
			entries = append(entries, j)
		}
	}
	move := t.vector()
	if len(entries) < 2 || len(entries) > exactSize {
		for j, before := range t.earlier {
			if group[j] != 0 {
				move[j] = group[j] - before
			}
		}
		return move
	}
	secants := mat.NewDense(t.Dim, len(entries), nil)
	for k, j := range entries {
		clear(t.move)
		t.move[j] = group[j]
		t.difference(p, 1)
		for i, change := range t.change {
			if share := change / t.terms[i]; kernel.Finite(share) && !t.isOnBound(p.X, i) {
				secants.Set(i, k, max(-swamped, min(share, swamped)))
			}
		}
	}
	var svd mat.SVD
	if !svd.Factorize(secants, mat.SVDThinV) {
		return move
	}
	var v mat.Dense
	svd.VTo(&v)
	for k, j := range entries {
		move[j] = group[j] * v.At(k, len(entries)-1)
	}
	return move
}

// grownGroups guesses which entries ran away together: all that have grown, those
// whose own rows are swamped, or the largest. Each guess is x, with 0 for the others.
func (t *Test) grownGroups(x []float64) (groups [][]float64) {
	var all []float64
	for i := range x {
		if t.hasGrown(x, i) {
			all = kernel.Resize(all, t.Dim)
			all[i] = x[i]
		}
	}
	if all == nil {
		return nil
	}
	own, largest, size := t.vector(), t.vector(), kernel.MaxAbs(all)
	for i, v := range all {
		if t.isSwamped(i) {
			own[i] = v
		}
		if abreast*math.Abs(v) >= size {
			largest[i] = v
		}
	}
	return slices.CompactFunc([][]float64{all, own, largest}, slices.Equal)
}

// mayGoOn reports whether the set allows most of a move, and no row then is plainly worse.
func (t *Test) mayGoOn(p Point, move []float64, noise float64) bool {
	t.step(t.probe.X, p.X, 1, move)
	kernel.Sub(t.change, t.probe.X, p.X)
	if kernel.Dot(t.change, move) <= kernel.Dot(move, move)/2 || !t.evaluate(t.probe) {
		return false
	}
	further := t.fork()
	further.relate(t.probe)
	for i, r := range further.relative {
		if t.isWorse(i, r, noise) {
			return false
		}
	}
	return true
}

// failsScaledBack reports whether, with the group multiplied by back, a row that
// it had swamped is plainly worse.
func (t *Test) failsScaledBack(p Point, group []float64, back, noise float64) bool {
	q, near := t.newPoint(), t.fork()
	kernel.Sub(t.move, p.X, group)
	t.step(q.X, t.move, back, group)
	if !t.evaluate(q) {
		return false
	}
	near.measure(q, t.Derivatives(), noise/large)
	for i, r := range near.relative {
		if t.isWorse(i, r, noise) && grown*near.terms[i] < t.terms[i] && !t.isOnBound(p.X, i) {
			return true
		}
	}
	return false
}

// isWorse reports whether a relative residual of row i is far above its own, and above noise.
func (t *Test) isWorse(i int, relative, noise float64) bool {
	return large*relative > max(noise, t.relative[i])
}

// fork returns a test that can measure another point, and leave t's measures as they are.
func (t *Test) fork() *Test {
	other := *t
	other.terms, other.relative = slices.Clone(t.terms), t.vector()
	return &other
}
