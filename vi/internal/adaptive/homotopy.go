package adaptive

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
)

// homotopy is the method of Chow, Mallet-Paret and Yorke. It
// follows the zeros of the smoothed normal map by arc length, from a
// large σ, where the only one is near the anchor, to σ = 0. The path may turn
// back in σ, which is how it passes what stops a descent. For almost every
// anchor it leads to a solution if the set is bounded or F points outwards far
// away. Its parameter is θ = log(σ/c), and the width falls as √σ.
type homotopy struct {
	smoothing
	now, trial        smoothed
	theta, trialTheta float64
	tangent           []float64 // in z; with tangentTheta, of unit length
	tangentTheta      float64
	length            float64 // of the next step
	widest, unit      float64 // the first width, and the length in z that counts as 1

	rhs, drift, move []float64 // drift is −dz/dθ
}

const (
	// The first σ is firstAnchoring times the slope of F, so that the anchor decides
	// the first point. Until that is found, θ rises by thetaRise, up to maxRises times.
	firstAnchoring, thetaRise, maxRises = 10, 3, 8
	// unitShare is the share of the point's size that counts as much as a change of 1 in θ.
	unitShare = 0.3
	// A step's length stays between these, and is divided by stepCut after a failure.
	shortestStep, longestStep, stepCut = 1e-7, 3, 3
	// A step may take maxCorrections, each at most half as long as the move before it.
	maxCorrections = 4
	pathTolerance  = 0.05 // for the last correction, relative to the step
	minTurnCosine  = 0.8  // between the tangents at the ends of a step
	// The path is at rest below lastTheta, if its tangent has this cosine with falling θ.
	lastTheta, restCosine = -20, 0.99
	// It has left for good beyond this |θ|, or this multiple of the first width.
	farthestTheta, farthestPoint = 100, 1e10
)

// stepGrowth is the factor on the length after a step that took 1, 2, ... corrections.
var stepGrowth = [maxCorrections]float64{2, 1.3, 1, 1}

func newHomotopy(w *workspace, y, f []float64) method {
	h := &homotopy{
		smoothing: smoothing{workspace: w, anchor: y},
		tangent:   w.NewVector(), rhs: w.NewVector(), drift: w.NewVector(), move: w.NewVector(),
		widest: typical(y) / 2, tangentTheta: -1, length: 1,
	}
	h.now, h.trial = h.newSmoothed(), h.newSmoothed()
	copy(h.now.z, y)
	h.setUnit()
	h.theta = math.Log(firstAnchoring * max(w.jac.B.Norm(), kernel.Norm(f)/h.unit, w.slope) / w.slope)
	for range maxRises { // nearer to the anchor until the corrector converges
		_, ok := h.correct()
		if ok {
			h.advance()
			return h
		}
		h.theta += thetaRise
	}
	return nil
}

func (h *homotopy) setUnit() {
	h.unit = unitShare * max(kernel.Norm(h.now.y), h.widest*math.Sqrt(float64(h.N)), kernel.Norm(h.now.z))
}

// dot is the inner product in which lengths along the path are measured.
func (h *homotopy) dot(a []float64, aTheta float64, b []float64, bTheta float64) float64 {
	return kernel.Dot(a, b)/h.unit/h.unit + aTheta*bTheta
}

func (h *homotopy) norm(a []float64, theta float64) float64 {
	return math.Hypot(kernel.Norm(a)/h.unit, theta)
}

func (h *homotopy) step() (*point, bool) {
	for ; h.length > shortestStep && h.stop() == nil; h.length /= stepCut {
		corrections, ok := h.correct()
		if ok && math.Abs(h.cosine()) >= minTurnCosine {
			h.advance()
			h.length = min(h.length*stepGrowth[corrections-1], longestStep)
			return &h.now.point, !h.ended()
		}
		h.rejected++
	}
	return &h.now.point, false
}

// ended reports whether the path has come to rest at a small σ, or left for good.
func (h *homotopy) ended() bool {
	atRest := h.theta < lastTheta && h.tangentTheta < -restCosine
	return atRest || math.Abs(h.theta) > farthestTheta || kernel.MaxAbs(h.now.y) > farthestPoint*h.widest
}

// correct steps along the tangent, and returns to the path by Newton's method
// at right angles to it.
func (h *homotopy) correct() (corrections int, ok bool) {
	p := &h.trial
	kernel.AxpyTo(p.z, h.length, h.tangent, h.now.z)
	h.trialTheta = h.theta + h.length*h.tangentTheta
	limit := h.length / 2
	for corrections = 1; corrections <= maxCorrections; corrections++ {
		if !h.linearizeTrial() {
			break
		}
		if !h.solve(h.drift, h.rhs, p.sigma) || !h.solve(h.move, p.value, p.sigma) {
			break
		}
		dTheta := h.dot(h.tangent, 0, h.move, 0) / h.dot(h.tangent, h.tangentTheta, h.drift, -1)
		kernel.Axpy(h.move, -dTheta, h.drift)
		size := h.norm(h.move, dTheta)
		if !(size <= limit) {
			break
		}
		kernel.Sub(p.z, p.z, h.move)
		h.trialTheta -= dTheta
		if size <= pathTolerance*min(h.length, 1) {
			return corrections, true
		}
		limit = size / 2
	}
	return 0, false
}

// linearizeTrial evaluates H at the trial point, and stores ∂H/∂θ in rhs.
func (h *homotopy) linearizeTrial() bool {
	p, level := &h.trial, math.Exp(h.trialTheta)
	share := level / (1 + level)
	p.sigma, p.width = h.slope*level, h.widest*math.Sqrt(share)
	if !h.complete(p) {
		return false
	}
	h.differentiateAt(h.rhs, p)
	for i, z := range p.z {
		h.rhs[i] = (1-share)/2*h.rhs[i] + p.sigma*(z-h.anchor[i])
	}
	return true
}

// cosine compares the tangent at the trial point, (drift, −1), with the last.
func (h *homotopy) cosine() float64 {
	return h.dot(h.tangent, h.tangentTheta, h.drift, -1) / h.norm(h.drift, 1)
}

func (h *homotopy) advance() {
	sign := math.Copysign(1, h.cosine())
	h.now, h.trial, h.theta = h.trial, h.now, h.trialTheta
	h.setUnit()
	scale := sign / h.norm(h.drift, 1)
	kernel.Scale(h.tangent, scale, h.drift)
	h.tangentTheta = -scale
}
