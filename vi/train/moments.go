package train

import (
	"cmp"
	"math"

	"github.com/viji-go/viji/internal/kernel"
)

const (
	defaultBeta2   = 0.99
	defaultEpsilon = 1e-8

	// floor is added to the moments, so that those of a weight whose gradient
	// stays zero never decay into subnormal numbers, which are very slow.
	floor = 1e-140
)

// moments is Adam's running means of F and of its square.
type moments struct {
	run                   *Run
	beta1, beta2, epsilon float64
	mean, square          []float64 // mean is nil without momentum
	count                 []float64 // one number: the updates so far
}

func newMoments(r *Run, beta1, beta2, epsilon float64) (*moments, error) {
	switch {
	case !(beta1 >= 0 && beta1 < 1 && beta2 >= 0 && beta2 < 1):
		return nil, invalid("Beta1 is %v and Beta2 is %v; each must be at least 0 and below 1", beta1, beta2)
	case !notNegative(epsilon):
		return nil, invalid("Epsilon is %v; it must be positive and finite", epsilon)
	}
	m := &moments{
		run: r, beta1: beta1, beta2: cmp.Or(beta2, defaultBeta2), epsilon: cmp.Or(epsilon, defaultEpsilon),
		square: r.Vector("square", len(r.X)), count: r.Vector("count", 1),
	}
	if beta1 > 0 {
		m.mean = r.Vector("mean", len(r.X))
	}
	return m, nil
}

// A span is the entries from ≤ i < to of a vector. It holds whole blocks.
type span struct{ from, to int }

func (s span) of(x []float64) []float64 { return x[s.from:s.to] }

func (m *moments) all() span { return span{0, len(m.square)} }

// tick counts one update of every weight's moments.
func (m *moments) tick() { m.count[0]++ }

// learn adds g² to the running mean of the squares. It overwrites the span of scratch.
func (m *moments) learn(g, scratch []float64, s span) {
	v := s.of(m.square)
	kernel.Affine(v, m.beta2, v, floor)
	kernel.Axpy(v, 1-m.beta2, m.squares(scratch, g, s))
}

// cover raises the mean of the squares, where it must, to the share that learning
// g would have added. That bounds g/√v̂ as Adam's directions are bounded.
func (m *moments) cover(g, scratch []float64) {
	share := m.squares(scratch, g, m.all())
	kernel.Scale(share, 1-m.beta2, share)
	kernel.Max(m.square, m.square, share)
}

// squares stores g² in the span of dst, and returns that span.
func (m *moments) squares(dst, g []float64, s span) []float64 {
	kernel.Mul(s.of(dst), s.of(g), s.of(g))
	// Scaling entries unequally and then projecting would come to rest at a
	// wrong point of any set but a box, so such a block has one scale.
	for i := range m.run.sets {
		if b := &m.run.sets[i]; b.coupled && s.from <= b.Offset && b.Offset < s.to {
			kernel.Fill(b.Of(dst), kernel.Sum(b.Of(dst))/float64(b.Len()))
		}
	}
	return s.of(dst)
}

// scales stores 1/P = √v̂ + ε in the span of dst.
func (m *moments) scales(dst []float64, s span) {
	d := s.of(dst)
	kernel.Sqrt(d, s.of(m.square))
	kernel.Affine(d, 1/math.Sqrt(1-math.Pow(m.beta2, m.count[0])), d, m.epsilon)
}

// direction learns from g, and stores m̂/(√v̂ + ε) in the span of dst.
func (m *moments) direction(dst, g []float64, s span) {
	m.learn(g, dst, s)
	m.scales(dst, s)
	d := s.of(dst)
	if m.mean == nil {
		kernel.Div(d, s.of(g), d)
		return
	}
	mean := s.of(m.mean)
	kernel.Affine(mean, m.beta1, mean, floor)
	kernel.Axpy(mean, 1-m.beta1, s.of(g))
	kernel.Div(d, mean, d)
	kernel.Scale(d, 1/(1-math.Pow(m.beta1, m.count[0])), d)
}
