package train

import (
	"cmp"
	"fmt"
	"math"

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
func (v VIQA) Start(r *Run) (Stepper, error) {
	if !notNegative(v.LookAhead) {
		return nil, invalid("LookAhead is %v; it must be finite and not negative", v.LookAhead)
	}
	n := len(r.X)
	v.Memory = cmp.Or(v.Memory, defaultMemory)
	j, err := qn.New(n, qn.Options{Memory: v.Memory, Update: v.Update, Pairs: v.Pairs})
	if err != nil {
		return nil, fmt.Errorf("%w: %w", invalid("VIQA"), err)
	}
	s := &viqa{VIQA: v, run: r, j: j, misfit: r.Vector("misfit", 1)}
	for _, buffer := range []*[]float64{&s.unit, &s.g, &s.h, &s.ahead, &s.gAhead, &s.y} {
		*buffer = make([]float64, n)
	}
	if v.Pairs == qn.History {
		r.Keep("pairs", j)
	}
	kernel.Sqrt(s.unit, r.Rates)
	if !v.Euclidean {
		if s.moments, err = newMoments(r, 0, v.Beta2, v.Epsilon); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// viqa works in the coordinates x/unit, where unit² is the rates times P. There
// F is unit·F, and the step size is the schedule's factor alone.
type viqa struct {
	VIQA
	run     *Run
	j       *qn.Matrix
	moments *moments  // nil if Euclidean
	misfit  []float64 // one number: the running mean of ‖y − Jh‖/‖h‖

	unit, g, h, ahead, gAhead, y []float64
}

func (s *viqa) Step() error {
	r := s.run
	if err := r.Eval(s.g, r.X); err != nil {
		return err
	}
	if m := s.moments; m != nil {
		m.tick()
		m.learn(s.g, s.y, m.all())
		s.setUnits()
	}
	if err := s.takePairs(); err != nil {
		return err
	}
	s.lookAhead(s.reach())
	if err := r.Eval(s.gAhead, s.ahead); err != nil {
		return err
	}
	if m := s.moments; m != nil {
		// Where g has always been zero, P is 1/ε, and g′ would throw the weight far away.
		m.cover(s.gAhead, s.y)
		s.setUnits()
	}
	s.learnPair()
	kernel.Mul(s.gAhead, s.gAhead, s.unit)
	s.move(r.X, -r.Scale, s.gAhead)
	return nil
}

func (s *viqa) setUnits() {
	s.moments.scales(s.unit, s.moments.all())
	kernel.Div(s.unit, s.run.Rates, s.unit)
	kernel.Sqrt(s.unit, s.unit)
}

// takePairs makes J of this batch's JVPs, unless it comes from the history.
func (s *viqa) takePairs() error {
	switch s.Pairs {
	case qn.Sampled:
		return s.samplePairs()
	case qn.Directed:
		return s.directPairs()
	}
	return nil
}

// product stores the Jacobian times v in dst, both in the method's coordinates.
// It overwrites ahead.
func (s *viqa) product(dst, v []float64) error {
	kernel.Mul(s.ahead, v, s.unit)
	err := s.run.JVP(dst, s.run.X, s.ahead)
	kernel.Mul(dst, dst, s.unit)
	return err
}

func (s *viqa) directPairs() (err error) {
	s.j.Reset()
	reach := s.reach()
	product := func(dst, v []float64) { err = s.product(dst, v) }
	for more := true; more && err == nil; {
		s.lookAhead(reach)
		more = s.j.Direct(s.h, misfitShare*kernel.Norm(s.h)/reach, product)
	}
	return err
}

func (s *viqa) samplePairs() error {
	r := s.run
	s.j.Reset()
	for range s.Memory {
		for i := range s.h {
			s.h[i] = r.Rand.NormFloat64()
		}
		if err := s.product(s.y, s.h); err != nil {
			return err
		}
		s.j.Push(s.h, s.y)
	}
	return nil
}

// reach returns rλ.
func (s *viqa) reach() float64 {
	step := s.run.Scale
	if s.LookAhead > 0 || s.misfit[0] == 0 {
		return cmp.Or(s.LookAhead, 1) * step
	}
	return min(max(misfitShare/s.misfit[0], minLookAhead*step), maxLookAhead*step)
}

// lookAhead solves (J + I/reach)·h = −g, and sets ahead to x + h, in the sets.
func (s *viqa) lookAhead(reach float64) {
	plain := s.y
	kernel.Mul(plain, s.unit, s.g)
	kernel.Scale(plain, -reach, plain)
	if len(s.run.sets) > 0 {
		// Only the part of g that the sets let act vanishes at a solution.
		s.move(s.ahead, 1, plain)
		s.stepTo(plain, s.ahead)
	}
	err := s.j.SolveShifted(s.h, plain, 1/reach)
	kernel.Scale(s.h, 1/reach, s.h)
	// A monotone J could only shorten the plain step.
	switch length, limit := kernel.Norm(s.h), kernel.Norm(plain); {
	case err != nil || !(length <= math.MaxFloat64):
		copy(s.h, plain)
	case length > limit:
		kernel.Scale(s.h, limit/length, s.h)
	}
	s.move(s.ahead, 1, s.h)
}

// learnPair measures J against the pair (h, g′ − g), and then adds the pair.
func (s *viqa) learnPair() {
	s.stepTo(s.h, s.ahead)
	kernel.Sub(s.y, s.gAhead, s.g)
	kernel.Mul(s.y, s.y, s.unit)
	if s.LookAhead == 0 {
		miss := s.ahead
		s.j.MulVecTo(miss, s.h)
		kernel.Sub(miss, miss, s.y)
		if e := kernel.Norm(miss) / kernel.Norm(s.h); notNegative(e) {
			mean := cmp.Or(s.misfit[0], e)
			s.misfit[0] = mean + misfitWeight*(e-mean)
		}
	}
	if s.Pairs == qn.History {
		s.j.Push(s.h, s.y)
	}
}

// move stores in dst the projection of X + a·unit·d. It overwrites g′.
func (s *viqa) move(dst []float64, a float64, d []float64) {
	kernel.Mul(s.gAhead, s.unit, d)
	kernel.AxpyTo(dst, a, s.gAhead, s.run.X)
	s.run.Project(dst)
}

// stepTo stores (x − X)/unit in dst.
func (s *viqa) stepTo(dst, x []float64) {
	kernel.Sub(dst, x, s.run.X)
	kernel.Div(dst, dst, s.unit)
}
