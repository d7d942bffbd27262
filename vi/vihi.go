package vi

import (
	"cmp"

	"github.com/viji-go/viji/vi/internal/jacobian"
	"github.com/viji-go/viji/vi/oracle"
)

// MaxOrder is the highest order of [VIHI] and [Perseus].
const MaxOrder = 16

// VIHI is [VIJI] at any order p, on derivatives Gᵢ ≈ ∇ⁱF(v) that are exact to
// within δᵢ. Its surrogate of F(v + h), summed over i = 1 … p−1, is
//
//	F(v) + Σ (Gᵢ[h]ⁱ + 5pδᵢ‖h‖ⁱ⁻¹h)/i! + 5L‖h‖ᵖ⁻¹h/(p−1)!.
//
// For monotone F the gap of the [Average] is
// O(LDᵖ⁺¹/T^((p+1)/2) + Σ δᵢDⁱ⁺¹/T^((i+1)/2)). From order 3 on, the surrogate is
// nonlinear, and each iteration solves it by Newton's method.
//
// If L and all of Delta are zero, L is estimated during the run if the
// derivatives are exact, and δ₁ if they are not.
type VIHI struct { //nolint:revive // the paper's name
	// Order is p, from 1 to [MaxOrder]. Zero means 2.
	Order int
	// L is the Lipschitz constant of ∇ᵖ⁻¹F.
	L float64
	// Delta holds δ₁, δ₂, …, at most p − 1 of them. Those left out are zero.
	Delta []float64
	// Derivatives gives the Gᵢ, each symmetric in its directions. If it is
	// nil, they are the operator's own.
	Derivatives oracle.Differentiator
	// Output is what a solve returns if it does not converge.
	Output Output
}

// Start implements [Method].
func (m VIHI) Start(run *Run) (Stepper, error) { return asStepper(m.start(run, "VIHI")) }

func (m VIHI) start(run *Run, name string) (*extrapolation, error) {
	order := cmp.Or(m.Order, 2)
	if order < 1 || order > MaxOrder {
		return nil, invalid("%s.Order is %d; it must be from 1 to %d", name, order, MaxOrder)
	}
	if len(m.Delta) >= order {
		return nil, invalid("%s of order %d takes at most %d entries of Delta, not %d", name, order, order-1, len(m.Delta))
	}
	if f, isFunc := m.Derivatives.(DerivativeFunc); isFunc && f == nil {
		return nil, invalid("the DerivativeFunc is nil")
	}
	constants, allZero := []constant{{"L", m.L}}, m.L == 0
	for _, delta := range m.Delta {
		constants, allZero = append(constants, constant{"Delta", delta}), allZero && delta == 0
	}
	if err := checkConstants(name, constants...); err != nil {
		return nil, err
	}
	r := newRule(order, m.L, m.Delta)
	if allZero {
		unknown := &r.l
		if m.Derivatives != nil && order > 1 {
			unknown = &r.delta[0]
		}
		r.estimate(unknown)
	}
	sur, err := m.surrogate(run, name, r)
	if err != nil {
		return nil, err
	}
	return newExtrapolation(run, name, r, sur, m.Output)
}

func (m VIHI) surrogate(run *Run, name string, r *rule) (surrogate, error) {
	if r.order == 1 {
		return &constantSurrogate{run: run, rule: r}, nil
	}
	jac, source := &linearization{run: run}, jacobian.Of(run.F, run)
	if m.Derivatives != nil {
		source = jacobian.Source{JVP: jacobian.FirstDerivative(m.Derivatives)}
	}
	if err := jac.open(name, source, jacobian.Automatic); err != nil {
		return nil, err
	}
	newton := newNewtonSurrogate(run, r, jac)
	if r.order == 2 {
		return newton, nil
	}
	terms, err := higherTerms(run, name, r.order, m.Derivatives)
	if err != nil {
		return nil, err
	}
	return newPolynomialSurrogate(newton, terms)
}

// DerivativeFunc makes [VIHI.Derivatives] of a function that stores
// G_k(x)[v₁, …, v_k] in dst, where k is len(dirs).
type DerivativeFunc func(dst, x []float64, dirs ...[]float64)

// Derivative calls f.
func (f DerivativeFunc) Derivative(dst, x []float64, dirs ...[]float64) { f(dst, x, dirs...) }

// Perseus is the method of Lin and Jordan: [VIHI] with exact derivatives. For
// monotone F the gap of the [Average] is O(LDᵖ⁺¹/T^((p+1)/2)).
//
// Order 1 needs only F: it is x = P(v − F(v)/(5L)) with λ = 1/(12L). Order 2 is
// [VIJI] with an exact Jacobian.
type Perseus struct {
	// Order is p, from 1 to [MaxOrder]. Zero means 2.
	Order int
	// L is the Lipschitz constant of ∇ᵖ⁻¹F. If it is zero, it is estimated
	// during the run.
	L float64
	// Output is what a solve returns if it does not converge.
	Output Output
}

// Start implements [Method].
func (m Perseus) Start(run *Run) (Stepper, error) {
	return asStepper(VIHI{Order: m.Order, L: m.L, Output: m.Output}.start(run, "Perseus"))
}
