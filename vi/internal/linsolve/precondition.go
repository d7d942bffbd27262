package linsolve

import (
	"math"
	"math/rand/v2"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
)

// rowScaling is a diagonal matrix S for which the rows of S·A·S have like
// sizes. It needs only products: for a random normal z, the mean of (Az)ᵢ² is the
// squared norm of row i.
type rowScaling struct {
	uneven           bool      // whether S is not the identity
	scale            []float64 // S
	z, image, square []float64
}

const (
	scalingProbes, scalingSweeps = 8, 4
	// unevenRows is a ratio of norms beyond what chance gives with so few probes.
	unevenRows = 100
)

func (p *rowScaling) measure(s *system, rng *rand.Rand) {
	for _, v := range []*[]float64{&p.scale, &p.z, &p.image, &p.square} {
		*v = kernel.Resize(*v, s.n)
	}
	kernel.Fill(p.scale, 1)
	p.uneven = false
	for range scalingSweeps {
		if !(p.measureRows(s, rng) > unevenRows) {
			break
		}
		p.uneven = true
		for i, square := range p.square {
			if square > 0 {
				p.scale[i] /= math.Sqrt(math.Sqrt(square))
			}
		}
	}
}

// measureRows stores the squared norms of the rows of S·A·S, and returns the ratio
// of the largest norm to the least that is not zero.
func (p *rowScaling) measureRows(s *system, rng *rand.Rand) float64 {
	clear(p.square)
	for range scalingProbes {
		for i, scale := range p.scale {
			p.z[i] = scale * rng.NormFloat64()
		}
		s.face.Tangent(p.z)
		s.apply(p.image, p.z)
		for i, scale := range p.scale {
			entry := scale * p.image[i]
			p.square[i] += entry * entry / scalingProbes
		}
	}
	least := math.Inf(1)
	for _, square := range p.square {
		if square > 0 && square < least {
			least = square
		}
	}
	return math.Sqrt(kernel.MaxAbs(p.square) / least)
}

func (p *rowScaling) apply(dst, v []float64) { kernel.Mul(dst, v, p.scale) }

// incompleteLU is the preconditioner (D + L)·D⁻¹·(D + U), where L and U are the
// triangles of a sparse matrix and D gives the product that matrix's diagonal (D-ILU).
// For a five- or seven-point stencil it is the LU factorisation without fill.
type incompleteLU struct {
	b       *oracle.Structured
	inverse []float64 // of D, and zero where fixed
	next    []int     // in each row, the first entry whose mirror is yet to come
}

// factor reports whether D is positive.
func (p *incompleteLU) factor(s *system, b *oracle.Structured) bool {
	if b.RowStart == nil {
		return false
	}
	p.b, p.inverse, p.next = b, kernel.Resize(p.inverse, s.n), append(p.next[:0], b.RowStart...)
	for i := range p.inverse {
		p.inverse[i] = 0
		if s.face.IsFixed(i) {
			continue
		}
		pivot := s.diagonal(i)
		for q := b.RowStart[i]; q < b.RowStart[i+1] && b.Col[q] <= i; q++ {
			if j := b.Col[q]; j == i {
				pivot += b.Val[q]
			} else {
				pivot -= b.Val[q] * p.inverse[j] * p.entry(j, i)
			}
		}
		if !(pivot > 0) {
			return false
		}
		p.inverse[i] = 1 / pivot
	}
	return true
}

// entry returns Bᵢⱼ. For each row, j must increase from call to call.
func (p *incompleteLU) entry(i, j int) float64 {
	b := p.b
	for ; p.next[i] < b.RowStart[i+1] && b.Col[p.next[i]] <= j; p.next[i]++ {
		if b.Col[p.next[i]] == j {
			return b.Val[p.next[i]]
		}
	}
	return 0
}

func (p *incompleteLU) apply(dst, v []float64) {
	start, col, val := p.b.RowStart, p.b.Col, p.b.Val
	for i, inverse := range p.inverse {
		rest := v[i]
		for q := start[i]; q < start[i+1] && col[q] < i; q++ {
			rest -= val[q] * dst[col[q]]
		}
		dst[i] = rest * inverse
	}
	for i := len(dst) - 1; i >= 0; i-- {
		sum := 0.0
		for q := start[i+1] - 1; q >= start[i] && col[q] > i; q-- {
			sum += val[q] * dst[col[q]]
		}
		dst[i] -= sum * p.inverse[i]
	}
}
