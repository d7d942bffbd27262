package vi

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
)

const (
	// A tensor of order k costs about as much as nᵏ directional derivatives,
	// and a subproblem takes several n of those. So it pays up to this nᵏ⁻¹.
	cheapTensor = 8
	// maxTensorEntries (128 MB) bounds a tensor that is the only way to a derivative.
	maxTensorEntries = 1 << 24
)

// term is a derivative G of order 2 or more, at one point.
type term interface {
	moveTo(v []float64) error
	// apply stores G[h, …, h, u] in dst.
	apply(dst, h, u []float64)
}

// higherTerms returns the derivatives of orders 2 to order − 1: the user's if
// there are any, or else the operator's in their cheapest form.
func higherTerms(run *Run, name string, order int, inexact oracle.Differentiator) ([]term, error) {
	_, directional := run.F.(oracle.Differentiator)
	_, tensors := run.F.(oracle.Tensorer)
	n := run.Dim()
	var terms []term
	for k := 2; k < order; k++ {
		entries := math.Pow(float64(n), float64(k+1))
		switch {
		case inexact != nil:
			terms = append(terms, &directionalTerm{source: inexact, dirs: make([][]float64, k)})
		case tensors && entries <= maxTensorEntries && (!directional || entries <= float64(cheapTensor*n*n)):
			size := int(entries)
			terms = append(terms, &tensorTerm{
				run: run, order: k, tensor: make([]float64, size),
				partial: [2][]float64{make([]float64, size/n), make([]float64, size/n/n)},
			})
		case directional:
			terms = append(terms, &directionalTerm{source: run, dirs: make([][]float64, k)})
		default:
			return nil, missing("%s of order %d needs an operator with a Derivative method, for ∇^%d F", name, order, k)
		}
	}
	return terms, nil
}

type directionalTerm struct {
	source oracle.Differentiator
	v      []float64
	dirs   [][]float64
}

func (t *directionalTerm) moveTo(v []float64) error {
	t.v = v
	return nil
}

func (t *directionalTerm) apply(dst, h, u []float64) {
	for i := range t.dirs {
		t.dirs[i] = h
	}
	t.dirs[len(t.dirs)-1] = u
	t.source.Derivative(dst, t.v, t.dirs...)
}

type tensorTerm struct {
	run     *Run
	order   int
	tensor  []float64
	partial [2][]float64
}

func (t *tensorTerm) moveTo(v []float64) error { return t.run.FlatTensor(t.tensor, v, t.order) }

// apply contracts the last axis again and again.
func (t *tensorTerm) apply(dst, h, u []float64) {
	n, rest := len(h), t.tensor
	for i := range t.order - 1 {
		next := t.partial[i%2][:len(rest)/n]
		kernel.Gemv(false, len(next), n, 1, rest, n, h, 0, next)
		rest = next
	}
	kernel.Gemv(false, n, n, 1, rest, n, u, 0, dst)
}
