package diagnose

import (
	"context"
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/set"
)

// elasticities is the linear map E(x₁) − E(x₂), where Eᵢⱼ = ∂ log Fᵢ/∂ log xⱼ. If
// every row of F is homogeneous in a group of entries, then by Euler's theorem
// the sum of Eᵢⱼ over the group is the row's degree, at every point. So the
// group's indicator is a null vector.
type elasticities struct {
	at      [2]*market
	scratch [2][]float64
}

func (e *elasticities) Dim() int { return e.at[0].Dim }

func (e *elasticities) Eval(dst, v []float64) { e.JVP(dst, nil, v) }

func (e *elasticities) JVP(dst, _, v []float64) {
	clear(dst)
	for k, m := range e.at {
		kernel.Mul(e.scratch[0], v, m.x)
		m.op.JVP(e.scratch[1], m.x, e.scratch[0])
		for i, slope := range e.scratch[1] { // times F₁F₂/(terms₁·terms₂), so that nothing is divided by F
			if terms := e.at[0].terms[i] * e.at[1].terms[i]; terms > 0 {
				dst[i] += float64(1-2*k) * slope * e.at[1-k].fx[i] / terms
			}
		}
	}
}

// relativePrices returns a group of variables in which F is homogeneous around x,
// and on whose ratios alone some row depends; or nil. x need not be a solution.
func (m *market) relativePrices(ctx context.Context, s set.Set) []int {
	lower, upper, direction := make([]float64, m.Dim), make([]float64, m.Dim), make([]float64, m.Dim)
	for i := range m.Variables {
		if math.IsInf(m.upper[i], 1) {
			lower[i], upper[i], direction[i] = math.Inf(-1), math.Inf(1), 0.5+m.rand.Float64()
		}
	}
	e := new(elasticities)
	for k := range e.at {
		near, err := newMarket(m.op, s, m.drawPositive())
		if err != nil || !kernel.AllFinite(near.fx) {
			return nil
		}
		e.at[k], e.scratch[k] = near, make([]float64, m.Dim)
	}
	zeros := make([]float64, m.Dim)
	tangents := newTangents(ctx, e, set.Box(lower, upper), zeros, zeros, m.rand)
	if tangents == nil {
		return nil
	}
	near, move := e.at[0], tangents.Complete(direction)
	for i := range move {
		move[i] *= near.x[i]
	}
	groups := near.byRate(move)
	for _, group := range groups[:min(len(groups), scaleTries)] {
		if near.isHomogeneous(group) && near.dependsOnRatios(group) {
			return group
		}
	}
	return nil
}

// drawPositive returns a random point of the set, of the size of x and positive if it can be.
func (m *market) drawPositive() []float64 {
	z, x := slices.Clone(m.x), make([]float64, m.Dim)
	for i := range z {
		if z[i] <= 0 {
			z[i] = 1
		}
		z[i] *= 1 + m.rand.Float64()
	}
	m.Set.Project(x, z)
	return x
}

// dependsOnRatios reports whether some row changes with the group's entries, but
// not when they all grow alike. That tells prices from a linear map, whose
// solution may well be 0.
func (m *market) dependsOnRatios(group []int) bool {
	alike, slopes := make([]float64, m.Dim), make([]float64, m.Dim)
	for _, i := range group {
		alike[i] = m.x[i]
	}
	m.op.JVP(slopes, m.x, alike)
	for i, terms := range rowSizes(m.op, m.x, alike, m.rand) {
		if math.Abs(slopes[i]) < significant*terms {
			return true
		}
	}
	return false
}
