package train

import "github.com/viji-go/viji/internal/kernel"

// Descent is simultaneous gradient descent, x ← x − λF(x), at one call of F a
// step. It circles or spirals outwards where the game rotates, and is here to
// compare with.
type Descent struct{}

// String returns the name under which a checkpoint knows the method.
func (Descent) String() string { return "descent" }

// Start implements [Method].
func (Descent) Start(r *Run) (Stepper, error) { return startDescent(r.double), nil }

func startDescent[T kernel.Float](it *iterate[T]) Stepper {
	g := it.buffer()
	move := it.newPass(func(s *strip, _ []T) {
		if s.moves {
			it.descend(s, it.x, at(s, g))
		}
	})
	return stepFunc(func() error {
		if err := it.evalMoving(g, it.x); err != nil {
			return err
		}
		move.run()
		it.project(it.x)
		return nil
	})
}

// Adam is x ← x − λ·d(F(x)), at one call of F a step. Its direction d is
// m̂/(√v̂ + ε), with m̂ and v̂ the unbiased running means of F and of F².
// A block whose set is not a box has one v̂ for all its entries.
type Adam struct {
	// Beta1 is the decay of m. Zero means no momentum, which suits games.
	Beta1 float64
	// Beta2 is the decay of v. Zero means 0.99.
	Beta2 float64
	// Epsilon is ε. Zero means 1e-8.
	Epsilon float64
	// Alternating lets the players move in turn, from player 0, each seeing the
	// moves before. A step then calls F once for each, on one batch, and from
	// an [oracle.PartEvaler] takes only that player's part.
	Alternating bool
}

// String returns the name under which a checkpoint knows the method.
func (a Adam) String() string {
	if a.Alternating {
		return "alternating-adam"
	}
	return "adam"
}

// Start implements [Method].
func (a Adam) Start(r *Run) (Stepper, error) { return startAdam(a, r.double) }

func startAdam[T kernel.Float](a Adam, it *iterate[T]) (Stepper, error) {
	m, err := newMoments(it, a.Beta1, a.Beta2, a.Epsilon)
	if err != nil {
		return nil, err
	}
	g, turn := it.buffer(), 0
	move := it.newPass(func(s *strip, d []T) {
		if s.moves && (!a.Alternating || it.players[s.player].id == turn) {
			m.direction(s, d, at(s, g))
			it.descend(s, it.x, d)
		}
	})
	together := func() error {
		if err := it.evalMoving(g, it.x); err != nil {
			return err
		}
		m.tick()
		move.run()
		it.project(it.x)
		return nil
	}
	inTurn := func() error {
		m.tick()
		for _, turn = range it.moving {
			if err := it.evalPart(g, it.x, turn); err != nil {
				return err
			}
			move.run()
			it.project(it.x)
		}
		return nil
	}
	if a.Alternating {
		return stepFunc(inTurn), nil
	}
	return stepFunc(together), nil
}

// ExtraAdam is the extragradient method in [Adam]'s directions (Gidel et al.
// 2019). It calls F twice a step, on one batch, and the moments learn from both:
//
//	x′ = x − λ·d(F(x)),   x ← x − λ·d(F(x′)).
//
// Its fields are those of Adam.
type ExtraAdam struct{ Beta1, Beta2, Epsilon float64 }

// String returns the name under which a checkpoint knows the method.
func (ExtraAdam) String() string { return "extra-adam" }

// Start implements [Method].
func (a ExtraAdam) Start(r *Run) (Stepper, error) { return startExtraAdam(a, r.double) }

func startExtraAdam[T kernel.Float](a ExtraAdam, it *iterate[T]) (Stepper, error) {
	m, err := newMoments(it, a.Beta1, a.Beta2, a.Epsilon)
	if err != nil {
		return nil, err
	}
	g, ahead := it.buffer(), it.buffer()
	var target []T
	descend := it.newPass(func(s *strip, d []T) {
		if !s.moves {
			copy(at(s, target), at(s, it.x))
			return
		}
		m.direction(s, d, at(s, g))
		it.descend(s, target, d)
	})
	move := func(dst, from []T) error {
		if err := it.evalMoving(g, from); err != nil {
			return err
		}
		m.tick()
		target = dst
		descend.run()
		it.project(dst)
		return nil
	}
	return stepFunc(func() error {
		if err := move(ahead, it.x); err != nil {
			return err
		}
		return move(it.x, ahead)
	}), nil
}

// OptimisticAdam corrects [Adam]'s direction by its last change (Daskalakis et
// al. 2018), at one call of F a step:
//
//	x ← x − λ·(2dₜ − dₜ₋₁).
//
// Its fields are those of Adam.
type OptimisticAdam struct{ Beta1, Beta2, Epsilon float64 }

// String returns the name under which a checkpoint knows the method.
func (OptimisticAdam) String() string { return "optimistic-adam" }

// Start implements [Method].
func (a OptimisticAdam) Start(r *Run) (Stepper, error) { return startOptimisticAdam(a, r.double) }

func startOptimisticAdam[T kernel.Float](a OptimisticAdam, it *iterate[T]) (Stepper, error) {
	m, err := newMoments(it, a.Beta1, a.Beta2, a.Epsilon)
	if err != nil {
		return nil, err
	}
	g, previous := it.buffer(), it.vector("previous")
	move := it.newPass(func(s *strip, d []T) {
		if !s.moves {
			return
		}
		corrected := at(s, g)
		m.direction(s, d, corrected)
		kernel.Scale(corrected, 2, d)
		kernel.Sub(corrected, corrected, at(s, previous))
		copy(at(s, previous), d)
		it.descend(s, it.x, corrected)
	})
	return stepFunc(func() error {
		if err := it.evalMoving(g, it.x); err != nil {
			return err
		}
		m.tick()
		move.run()
		it.project(it.x)
		return nil
	}), nil
}

type stepFunc func() error

func (f stepFunc) Step() error { return f() }

// descend stores x − λ·d in the strip of dst. It overwrites d, which is one strip.
func (it *iterate[T]) descend(s *strip, dst, d []T) {
	kernel.Scale(d, T(s.rate), d)
	kernel.AxpyTo(at(s, dst), T(-it.Scale), d, at(s, it.x))
}
