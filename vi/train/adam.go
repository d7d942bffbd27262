package train

import (
	"maps"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
)

// Descent is simultaneous gradient descent, x ← x − λF(x), at one call of F a
// step. It circles or spirals outwards where the game rotates, and is here to
// compare with.
type Descent struct{}

func (Descent) String() string { return "descent" }

// Start implements [Method].
func (Descent) Start(r *Run) (Stepper, error) {
	g := make([]float64, len(r.X))
	return stepFunc(func() error {
		if err := r.Eval(g, r.X); err != nil {
			return err
		}
		r.descend(r.X, g)
		return nil
	}), nil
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
	// moves before. A step then calls F once for each, on one batch.
	Alternating bool
}

func (a Adam) String() string {
	if a.Alternating {
		return "alternating-adam"
	}
	return "adam"
}

// Start implements [Method].
func (a Adam) Start(r *Run) (Stepper, error) {
	m, err := newMoments(r, a.Beta1, a.Beta2, a.Epsilon)
	if err != nil {
		return nil, err
	}
	turns := [][]span{{m.all()}}
	if a.Alternating {
		turns = r.spansByPlayer()
	}
	g, d := make([]float64, len(r.X)), make([]float64, len(r.X))
	return stepFunc(func() error {
		m.tick()
		for _, turn := range turns {
			if err := r.Eval(g, r.X); err != nil {
				return err
			}
			clear(d)
			for _, s := range turn {
				m.direction(d, g, s)
			}
			r.descend(r.X, d)
		}
		return nil
	}), nil
}

// spansByPlayer returns each player's blocks, in the players' order.
func (r *Run) spansByPlayer() (turns [][]span) {
	spans := map[int][]span{}
	for _, b := range r.Blocks {
		spans[b.Player] = append(spans[b.Player], span{b.Offset, b.Offset + b.Len()})
	}
	for _, player := range slices.Sorted(maps.Keys(spans)) {
		turns = append(turns, spans[player])
	}
	return turns
}

// ExtraAdam is the extragradient method in [Adam]'s directions (Gidel et al.
// 2019). It calls F twice a step, on one batch, and the moments learn from both:
//
//	x′ = x − λ·d(F(x)),   x ← x − λ·d(F(x′)).
//
// Its fields are those of Adam.
type ExtraAdam struct{ Beta1, Beta2, Epsilon float64 }

func (ExtraAdam) String() string { return "extra-adam" }

// Start implements [Method].
func (a ExtraAdam) Start(r *Run) (Stepper, error) {
	m, err := newMoments(r, a.Beta1, a.Beta2, a.Epsilon)
	if err != nil {
		return nil, err
	}
	g, d, ahead := make([]float64, len(r.X)), make([]float64, len(r.X)), make([]float64, len(r.X))
	move := func(dst, at []float64) error {
		if err := r.Eval(g, at); err != nil {
			return err
		}
		m.tick()
		m.direction(d, g, m.all())
		r.descend(dst, d)
		return nil
	}
	return stepFunc(func() error {
		if err := move(ahead, r.X); err != nil {
			return err
		}
		return move(r.X, ahead)
	}), nil
}

// OptimisticAdam corrects [Adam]'s direction by its last change (Daskalakis et
// al. 2018), at one call of F a step:
//
//	x ← x − λ·(2dₜ − dₜ₋₁).
//
// Its fields are those of Adam.
type OptimisticAdam struct{ Beta1, Beta2, Epsilon float64 }

func (OptimisticAdam) String() string { return "optimistic-adam" }

// Start implements [Method].
func (a OptimisticAdam) Start(r *Run) (Stepper, error) {
	m, err := newMoments(r, a.Beta1, a.Beta2, a.Epsilon)
	if err != nil {
		return nil, err
	}
	g, d, previous := make([]float64, len(r.X)), make([]float64, len(r.X)), r.Vector("previous", len(r.X))
	return stepFunc(func() error {
		if err := r.Eval(g, r.X); err != nil {
			return err
		}
		m.tick()
		m.direction(d, g, m.all())
		kernel.Scale(g, 2, d)
		kernel.Sub(g, g, previous)
		copy(previous, d)
		r.descend(r.X, g)
		return nil
	}), nil
}

type stepFunc func() error

func (f stepFunc) Step() error { return f() }

// descend stores the projection of X − λ·d in dst. It overwrites d.
func (r *Run) descend(dst, d []float64) {
	kernel.Mul(d, d, r.Rates)
	kernel.AxpyTo(dst, -r.Scale, d, r.X)
	r.Project(dst)
}
