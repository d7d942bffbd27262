package train

import (
	"cmp"
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
)

const (
	defaultBeta2   = 0.99
	defaultEpsilon = 1e-8

	// A floor is added to the moments, so that those of a weight whose gradient
	// stays zero never decay into subnormal numbers, which are very slow.
	floor64, floor32 = 1e-140, 1e-30
)

// moments is Adam's running means of F and of its square. Its methods take the
// part of a vector that is in the strip.
type moments[T kernel.Float] struct {
	run                   *Run
	beta1, beta2, epsilon float64
	floor                 T
	mean, square          []T // mean is nil without momentum
	// counts is the updates so far: one number, or one a player if they have periods.
	counts []float64
	unbias []struct{ mean, root T } // by player: the factors on m and on √v
}

func newMoments[T kernel.Float](it *iterate[T], beta1, beta2, epsilon float64) (*moments[T], error) {
	switch {
	case !(beta1 >= 0 && beta1 < 1 && beta2 >= 0 && beta2 < 1):
		return nil, invalid("Beta1 is %v and Beta2 is %v; each must be at least 0 and below 1", beta1, beta2)
	case !notNegative(epsilon):
		return nil, invalid("Epsilon is %v; it must be positive and finite", epsilon)
	}
	m := &moments[T]{
		run: it.Run, beta1: beta1, beta2: cmp.Or(beta2, defaultBeta2), epsilon: cmp.Or(epsilon, defaultEpsilon),
		floor: byPrecision[T](floor64, floor32), square: it.vector("square"), unbias: make([]struct{ mean, root T }, len(it.players)),
	}
	if slices.ContainsFunc(it.players, func(p player) bool { return p.period > 1 }) {
		m.counts = it.Vector("counts", len(it.players))
	} else {
		m.counts = it.Vector("count", 1)
	}
	if beta1 > 0 {
		m.mean = it.vector("mean")
	}
	return m, nil
}

// tick counts one update of the moments of the players who move.
func (m *moments[T]) tick() {
	shared := len(m.counts) == 1
	if shared {
		m.counts[0]++
	}
	for i, p := range m.run.players {
		if p.moves && !shared {
			m.counts[i]++
		}
		count := m.counts[min(i, len(m.counts)-1)]
		m.unbias[i].mean, m.unbias[i].root = T(1/(1-math.Pow(m.beta1, count))), T(1/math.Sqrt(1-math.Pow(m.beta2, count)))
	}
}

// learn adds g² to the running mean of the squares.
func (m *moments[T]) learn(s *strip, g, scratch []T) {
	v := at(s, m.square)
	squares(s, scratch, g)
	kernel.Affine(v, T(m.beta2), v, m.floor)
	kernel.Axpy(v, T(1-m.beta2), scratch)
}

// cover raises the mean of the squares, where it must, to the share that learning
// g would have added. That bounds g/√v̂ as Adam's directions are bounded.
func (m *moments[T]) cover(s *strip, g, scratch []T) {
	v := at(s, m.square)
	squares(s, scratch, g)
	kernel.Scale(scratch, T(1-m.beta2), scratch)
	kernel.Max(v, v, scratch)
}

func squares[T kernel.Float](s *strip, dst, g []T) {
	kernel.Mul(dst, g, g)
	// Scaling entries unequally and then projecting would come to rest at a
	// wrong point of any set but a box, so such a block has one scale.
	if s.coupled {
		kernel.Fill(dst, kernel.Sum(dst)/T(len(dst)))
	}
}

// scales stores 1/P = √v̂ + ε in dst.
func (m *moments[T]) scales(s *strip, dst []T) {
	kernel.Sqrt(dst, at(s, m.square))
	kernel.Affine(dst, m.unbias[s.player].root, dst, T(m.epsilon))
}

// direction learns from g, and stores m̂/(√v̂ + ε) in dst.
func (m *moments[T]) direction(s *strip, dst, g []T) {
	m.learn(s, g, dst)
	m.scales(s, dst)
	if m.mean == nil {
		kernel.Div(dst, g, dst)
		return
	}
	mean := at(s, m.mean)
	kernel.Affine(mean, T(m.beta1), mean, m.floor)
	kernel.Axpy(mean, T(1-m.beta1), g)
	kernel.Div(dst, mean, dst)
	kernel.Scale(dst, m.unbias[s.player].mean, dst)
}
