package train

import (
	"cmp"
	"fmt"
	"math"

	"github.com/viji-go/viji/internal/broyden"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/qn"
)

const defaultMemory = 5

// The rule for the look-ahead. Its constants were tuned on the games of package
// problems/minmax.
const (
	// misfitShare is the error of J as a share of the regularisation.
	misfitShare = 0.5
	// misfitWeight is that of the newest error in their running mean.
	misfitWeight = 0.05
	// The largest r is about that of the deterministic method's step rule.
	minLookAhead, maxLookAhead = 0.1, 26
)

// VIQA is the stochastic form of vi.VIQA: it looks ahead by a regularised
// quasi-Newton step, and moves along F there. With P = 1/(√v̂ + ε) as in [Adam],
//
//	g = F(x),   (J + P⁻¹/(rλ))·h = −g,   g′ = F(x + h),   x ← x − λP·g′.
//
// Both calls see one batch. J is a Broyden matrix on the last few pairs
// (h, g′ − g), in the coordinates x/√P. With J = 0 and r = 1 this is the
// extragradient method. The mean v learns from g, but is kept at (1 − β₂)·g′² or
// more, so that no step is longer than one of Adam's could be.
type VIQA struct {
	// LookAhead is r. Zero chooses it at each step, from 0.1 to 26, so that the
	// regularisation 1/(rλ) is twice the recent error ‖g′ − g − Jh‖/‖h‖.
	LookAhead float64
	// Memory is the number of pairs. Zero means 5.
	Memory int
	// Update is qn.Damped, qn.Broyden or qn.Multisecant.
	Update qn.Update
	// Pairs is qn.History, which is free; qn.Sampled, which takes Memory JVPs a
	// step in random directions; or qn.Directed, which takes up to Memory along
	// the look-ahead itself.
	Pairs qn.Pairs
	// Euclidean sets P = I. The step size then depends on the scale of F.
	Euclidean bool
	// Beta2 and Epsilon are those of Adam.
	Beta2, Epsilon float64
}

// String returns the name under which a checkpoint knows the method.
func (v VIQA) String() string {
	name := "viqa"
	if v.Update != qn.Damped {
		name += "-" + v.Update.String()
	}
	if v.Pairs != qn.History {
		name += "-" + v.Pairs.String()
	}
	if v.Euclidean {
		name += "-euclidean"
	}
	return name
}

// Start implements [Method].
func (v VIQA) Start(r *Run) (Stepper, error) { return startVIQA(v, r.double) }

func startVIQA[T kernel.Float](v VIQA, it *iterate[T]) (Stepper, error) {
	if !notNegative(v.LookAhead) {
		return nil, invalid("LookAhead is %v; it must be finite and not negative", v.LookAhead)
	}
	v.Memory = cmp.Or(v.Memory, defaultMemory)
	_, err := qn.New(1, qn.Options{Memory: v.Memory, Update: v.Update, Pairs: v.Pairs}) // checks the options
	if err != nil {
		return nil, fmt.Errorf("%w: %w", invalid("VIQA"), err)
	}
	q := &viqa[T]{VIQA: v, it: it, misfit: it.Vector("misfit", 1)}
	q.j = broyden.New(len(it.x), broyden.Options[T]{
		Memory: v.Memory, Damped: v.Update == qn.Damped, Multisecant: v.Update == qn.Multisecant || v.Pairs == qn.Directed,
	})
	for _, buffer := range []*[]T{&q.unit, &q.g, &q.h, &q.ahead, &q.gAhead, &q.y} {
		*buffer = it.buffer()
	}
	if v.Pairs == qn.History {
		it.Keep("pairs", q.j)
	}
	if !v.Euclidean {
		if q.moments, err = newMoments(it, 0, v.Beta2, v.Epsilon); err != nil {
			return nil, err
		}
	}
	q.learnPass, q.movePass = it.newPass(q.learn), it.newPass(q.move)
	q.plainPass, q.aheadPass, q.projectedPass = it.newPass(q.plainStep), it.newPass(q.setAhead), it.newPass(q.projectedStep)
	return q, nil
}

// viqa works in the coordinates x/unit, where unit² is the rates times P. There
// F is unit·F, and the step size is the schedule's factor alone. The unit of a
// weight that does not move is zero.
type viqa[T kernel.Float] struct {
	VIQA
	it      *iterate[T]
	j       *broyden.Matrix[T]
	moments *moments[T] // nil if Euclidean
	misfit  []float64   // one number: the running mean of ‖y − Jh‖/‖h‖
	reach   float64     // rλ

	unit, g, h, ahead, gAhead, y []T

	learnPass, plainPass, aheadPass, projectedPass, movePass *pass[T]
}

func (q *viqa[T]) Step() error {
	it := q.it
	if err := it.evalMoving(q.g, it.x); err != nil {
		return err
	}
	if q.moments != nil {
		q.moments.tick()
	}
	q.learnPass.run()
	q.chooseReach()
	if err := q.takePairs(); err != nil {
		return err
	}
	q.lookAhead()
	if err := it.evalMoving(q.gAhead, q.ahead); err != nil {
		return err
	}
	q.movePass.run()
	it.project(it.x)
	q.learnPair()
	return nil
}

// learn takes g into the moments, and sets the units.
func (q *viqa[T]) learn(s *strip, scratch []T) {
	switch {
	case !s.moves:
		clear(at(s, q.unit))
	case q.moments == nil:
		kernel.Fill(at(s, q.unit), T(math.Sqrt(s.rate)))
	default:
		q.moments.learn(s, at(s, q.g), scratch)
		q.setUnits(s, scratch)
	}
}

func (q *viqa[T]) setUnits(s *strip, scratch []T) {
	unit := at(s, q.unit)
	q.moments.scales(s, unit)
	kernel.Fill(scratch, T(s.rate))
	kernel.Div(unit, scratch, unit)
	kernel.Sqrt(unit, unit)
}

func (q *viqa[T]) chooseReach() {
	step := q.it.Scale
	if q.LookAhead > 0 || q.misfit[0] == 0 {
		q.reach = cmp.Or(q.LookAhead, 1) * step
	} else {
		q.reach = min(max(misfitShare/q.misfit[0], minLookAhead*step), maxLookAhead*step)
	}
}

// takePairs makes J of this batch's JVPs, unless it comes from the history.
func (q *viqa[T]) takePairs() error {
	switch q.Pairs {
	case qn.Sampled:
		return q.samplePairs()
	case qn.Directed:
		return q.directPairs()
	}
	return nil
}

// product stores the Jacobian times v in dst, both in the method's coordinates.
// It overwrites ahead.
func (q *viqa[T]) product(dst, v []T) error {
	kernel.Mul(q.ahead, v, q.unit)
	err := q.it.jvp(dst, q.it.x, q.ahead)
	kernel.Mul(dst, dst, q.unit)
	return err
}

func (q *viqa[T]) directPairs() (err error) {
	q.j.Reset()
	product := func(dst, v []T) { err = q.product(dst, v) }
	for more := true; more && err == nil; {
		q.lookAhead()
		more = q.j.Direct(q.h, misfitShare*float64(kernel.Norm(q.h))/q.reach, product)
	}
	return err
}

func (q *viqa[T]) samplePairs() error {
	q.j.Reset()
	for range q.Memory {
		for i, unit := range q.unit {
			q.h[i] = 0
			if unit > 0 {
				q.h[i] = T(q.it.Rand.NormFloat64())
			}
		}
		if err := q.product(q.y, q.h); err != nil {
			return err
		}
		q.j.Push(q.h, q.y)
	}
	return nil
}

// lookAhead solves (J + I/reach)·h = −g, and sets ahead to x + h, in the sets.
func (q *viqa[T]) lookAhead() {
	plain := q.y
	q.plainPass.run()
	if q.it.hasSets() {
		// Only the part of g that the sets let act vanishes at a solution.
		q.it.project(q.ahead)
		q.projectedPass.run()
	}
	solved := q.j.SolveShifted(q.h, plain, 1/q.reach)
	kernel.Scale(q.h, T(1/q.reach), q.h)
	// A monotone J could only shorten the plain step.
	switch length, limit := kernel.Norm(q.h), kernel.Norm(plain); {
	case !solved || !notNegative(float64(length)):
		copy(q.h, plain)
	case length > limit:
		kernel.Scale(q.h, limit/length, q.h)
	}
	q.aheadPass.run()
	q.it.project(q.ahead)
}

// plainStep stores −reach·g in y and, if there are sets, where that leads in ahead.
func (q *viqa[T]) plainStep(s *strip, scratch []T) {
	plain := at(s, q.y)
	kernel.Mul(plain, at(s, q.unit), at(s, q.g))
	kernel.Scale(plain, T(-q.reach), plain)
	if q.it.hasSets() {
		q.add(s, q.ahead, 1, plain, scratch)
	}
}

func (q *viqa[T]) projectedStep(s *strip, _ []T) { q.stepToAhead(s, at(s, q.y)) }

func (q *viqa[T]) setAhead(s *strip, scratch []T) { q.add(s, q.ahead, 1, at(s, q.h), scratch) }

// move stores the pair (h, g′ − g) in h and y, and then steps along g′.
func (q *viqa[T]) move(s *strip, scratch []T) {
	gAhead, unit, y := at(s, q.gAhead), at(s, q.unit), at(s, q.y)
	if s.moves && q.moments != nil {
		// Where g has always been zero, P is 1/ε, and g′ would throw the weight far away.
		q.moments.cover(s, gAhead, scratch)
		q.setUnits(s, scratch)
	}
	q.stepToAhead(s, at(s, q.h))
	kernel.Sub(y, gAhead, at(s, q.g))
	kernel.Mul(y, y, unit)
	kernel.Mul(scratch, gAhead, unit)
	q.add(s, q.it.x, -q.it.Scale, scratch, scratch)
}

// learnPair measures J against the pair in h and y, and then adds the pair.
func (q *viqa[T]) learnPair() {
	if q.LookAhead == 0 {
		miss := q.ahead
		q.j.MulVecTo(miss, q.h)
		kernel.Sub(miss, miss, q.y)
		if e := float64(kernel.Norm(miss)) / float64(kernel.Norm(q.h)); notNegative(e) {
			mean := cmp.Or(q.misfit[0], e)
			q.misfit[0] = mean + misfitWeight*(e-mean)
		}
	}
	if q.Pairs == qn.History {
		q.j.Push(q.h, q.y)
	}
}

// add stores x + a·unit·d in the strip of dst. d is one strip.
func (q *viqa[T]) add(s *strip, dst []T, a float64, d, scratch []T) {
	kernel.Mul(scratch, at(s, q.unit), d)
	kernel.AxpyTo(at(s, dst), T(a), scratch, at(s, q.it.x))
}

// stepToAhead stores (ahead − x)/unit in dst, which is one strip.
func (q *viqa[T]) stepToAhead(s *strip, dst []T) {
	if !s.moves {
		clear(dst)
		return
	}
	kernel.Sub(dst, at(s, q.ahead), at(s, q.it.x))
	kernel.Div(dst, dst, at(s, q.unit))
}
