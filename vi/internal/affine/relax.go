package affine

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// relaxation is projected SOR on a box. Where B is sparse and diagonally
// dominant, as it is for a diffusion, a sweep costs far less than a
// factorisation, and a few dozen move the edge of the active set as far as many
// Newton steps do.
type relaxation struct {
	lower, upper []float64 // for h = x − V
	step         []float64 // ω over the diagonal
}

// advance alternates sweeps with whole Newton steps, if the problem suits them.
func (r *relaxation) advance(m *normalMap, p *Problem, past *history) (moved bool) {
	const minCost, sweepsPerCost, maxRounds, sweepsPerPoll = 5, 6, 12, 16
	past.canRelax = false
	b, cost := p.B.Sparse()
	if cost < minCost || !r.start(m, b, p) {
		return false
	}
	for round := 0; round < maxRounds && !p.B.Stopped(); round++ {
		h := m.step
		kernel.Sub(h, m.now.x, p.V)
		for sweep := range int(sweepsPerCost * cost) {
			r.sweep(h, b, p)
			if sweep%sweepsPerPoll == sweepsPerPoll-1 && p.B.Stopped() {
				break
			}
		}
		p.omega(m.rest, h)
		for i, hi := range h {
			m.now.z[i] = p.V[i] + hi
			if hi == r.lower[i] || hi == r.upper[i] {
				m.now.z[i] -= m.rest[i] / p.Scale
			}
		}
		m.evaluate(&m.now, p)
		if m.solved(p) || !m.direction(p) {
			break
		}
		kernel.Sub(m.now.z, m.now.z, m.step)
		m.evaluate(&m.now, p)
		if m.solved(p) {
			break
		}
	}
	return true
}

// start reports whether the set is a box on which the sweeps converge.
func (r *relaxation) start(m *normalMap, b *oracle.Structured, p *Problem) (ok bool) {
	r.step = kernel.Resize(r.step, m.n)
	symmetric := true
	for i := range r.step {
		diagonal, others := p.Shift, 0.0
		for q := b.RowStart[i]; q < b.RowStart[i+1]; q++ {
			if j := b.Col[q]; j == i {
				diagonal += b.Val[q]
			} else {
				others += math.Abs(b.Val[q])
				symmetric = symmetric && math.Abs(entry(b, j, i)-b.Val[q]) <= 1e-9*math.Abs(b.Val[q])
			}
		}
		if !(diagonal > 0 && others <= (1+1e-9)*diagonal) {
			return false
		}
		r.step[i] = 1 / diagonal
	}
	if symmetric { // only then is over-relaxation safe
		kernel.Scale(r.step, 1.9, r.step)
	}
	r.lower, r.upper, ok = set.Bounds(m.set)
	if ok {
		kernel.Sub(r.lower, r.lower, p.V)
		kernel.Sub(r.upper, r.upper, p.V)
	}
	return ok
}

func entry(b *oracle.Structured, i, j int) float64 {
	if q, ok := slices.BinarySearch(b.Col[b.RowStart[i]:b.RowStart[i+1]], j); ok {
		return b.Val[b.RowStart[i]+q]
	}
	return 0
}

func (r *relaxation) sweep(h []float64, b *oracle.Structured, p *Problem) {
	col, val, q := b.Col, b.Val[:len(b.Col)], 0
	for i, end := range b.RowStart[1:] {
		omega := p.G[i] + p.Shift*h[i]
		for ; q < end; q++ {
			omega += val[q] * h[col[q]]
		}
		next := h[i] - r.step[i]*omega
		if next < r.lower[i] {
			next = r.lower[i]
		} else if next > r.upper[i] {
			next = r.upper[i]
		}
		h[i] = next
	}
}
