package vi

// rule holds the constants of a dual-extrapolation method of order p. They give
// the surrogate's regularisation, shift(‖h‖)·h, and the dual step, c/weight(‖h‖).
type rule struct {
	order           int
	l               float64
	delta           []float64 // δ₁ … δₚ₋₁
	eta, c          float64
	shiftL, weightL float64 // the factors of L·tᵖ⁻¹/(p−1)! in shift and weight

	// unknown points to l or to delta[0] if that is estimated during the run.
	unknown *float64
}

// newRule returns VIHI's rule, which at order 2 is VIJI's.
func newRule(order int, l float64, delta []float64) *rule {
	p := float64(order)
	r := &rule{
		order: order, l: l, delta: make([]float64, order-1),
		eta: 5 * p, c: (1/(20*p-8) + 1/(10*p+2)) / 2, shiftL: 5, weightL: 1 / p,
	}
	copy(r.delta, delta)
	return r
}

// estimate marks a constant as unknown. Each step is then tested on F itself,
// so the shift needs none of the proofs' slack: it is the weight over errorShare.
func (r *rule) estimate(unknown *float64) {
	r.unknown, r.eta, r.shiftL = unknown, 1/errorShare, r.weightL/errorShare
}

// terms returns Σ δᵢtⁱ⁻¹/i! and L·tᵖ⁻¹/(p−1)!.
func (r *rule) terms(t float64) (inexact, smooth float64) {
	power := 1.0 // tⁱ/i!
	for i, delta := range r.delta {
		power /= float64(i + 1)
		inexact += delta * power
		power *= t
	}
	return inexact, r.l * power
}

func (r *rule) shift(t float64) float64 {
	inexact, smooth := r.terms(t)
	return r.eta*inexact + r.shiftL*smooth
}

// weight is the paper's w. With true constants, t·weight(t) bounds the error
// of the unregularised surrogate over a step of length t.
func (r *rule) weight(t float64) float64 {
	inexact, smooth := r.terms(t)
	return inexact + r.weightL*smooth
}

// shiftSlope returns t·shift′(t).
func (r *rule) shiftSlope(t float64) float64 {
	slope, power := 0.0, 1.0
	for i, delta := range r.delta {
		power /= float64(i + 1)
		slope += float64(i) * r.eta * delta * power
		power *= t
	}
	return slope + float64(r.order-1)*r.shiftL*r.l*power
}

// unknownFor returns the value of the unknown constant at which weight(t) = w.
// It is negative if the known constants alone give more.
func (r *rule) unknownFor(t, w float64) float64 {
	inexact, smooth := r.terms(t)
	if r.unknown == &r.l {
		return r.l * ((w - inexact) / (r.weightL * smooth))
	}
	// An estimated δ₁ is the only δ.
	return w - r.weightL*smooth
}
