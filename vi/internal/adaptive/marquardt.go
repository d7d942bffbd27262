package adaptive

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
)

const (
	// A step is taken if it gains this share of what the model predicts, and
	// lowers the damping if it gains the second.
	acceptedGain, goodGain = 0.1, 0.7
	// The factors on the damping after a failed step and after a good one.
	dampingRise, dampingFall = 4, 1.0 / 3
	leastDamping             = 1e-20 // of λ, which keeps a singular system solvable
	// negligibleGain is the predicted fall of ‖φ‖ at which a point counts as stationary.
	negligibleGain = 1e-10
)

// marquardt is the Levenberg-Marquardt method on φ = 0, with the damping λ in
// proportion to ‖φ‖² (Yamashita and Fukushima). It does not mind the signs or the
// order of equations, but can stop at a local minimum of ‖φ‖.
type marquardt struct {
	*relative
	damping float64 // λ/‖φ‖²
}

func newMarquardt(w *workspace, y, f []float64) method {
	if r := newRelative(w, y, f); r != nil {
		return &marquardt{relative: r, damping: 1}
	}
	return nil
}

func (m *marquardt) step() (*point, bool) {
	m.linearize()
	m.linear.SetStructured(augment(m.a))
	merit := m.now.residual
	for trial := 0; trial < maxTrials && merit > kernel.Epsilon && m.stop() == nil; trial++ {
		d, predicted := m.direction(max(m.damping*merit*merit, leastDamping))
		if predicted >= (1-negligibleGain)*merit {
			break
		}
		gain := 0.0
		if d != nil && m.try(d) {
			gain = gainRatio(merit, m.trial.residual, predicted)
		}
		m.steer(gain)
		if gain > acceptedGain {
			return m.accept(), true
		}
		m.rejected++
	}
	return &m.now.point, false
}

// direction returns the d that minimises ‖φ + Ad‖² + λ‖d‖² and the predicted
// ‖φ + Ad‖, or nil if the system cannot be solved.
func (m *marquardt) direction(lambda float64) (d []float64, predicted float64) {
	size := m.a.N
	d = slices.Concat(make([]float64, size), m.now.phi)
	if !m.solve(d, math.Sqrt(lambda)) {
		return nil, 0
	}
	return d[:size], math.Sqrt(lambda) * kernel.Norm(d[size:])
}

// gainRatio returns the fall of ‖φ‖² as a share of the predicted one.
func gainRatio(before, after, predicted float64) float64 {
	return (before - after) / (before - predicted) * (before + after) / (before + predicted)
}

func (m *marquardt) steer(gain float64) {
	switch {
	case gain > goodGain:
		m.damping *= dampingFall
	case !(gain > acceptedGain):
		m.damping *= dampingRise
	}
}
