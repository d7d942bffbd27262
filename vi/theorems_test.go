package vi_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// theory is what the paper says of one method with true constants.
type theory struct {
	name   string
	method vi.Method
	// λ·w(‖h‖) lies between cLow and cHigh. w is nil if constants are estimated.
	w           func(t float64) float64
	cLow, cHigh float64
	// gap and strongGap bound the certificate and the smallest step's
	// sup⟨F(x), x − z⟩ after T steps, on a set of diameter D. Either may be nil.
	gap, strongGap func(d, t float64) float64
	// lowest bounds λ from below where a constant is estimated. It may be nil.
	lowest func(it *vi.Iteration, h float64) float64
}

func vijiTheory(name string, m vi.Method, l, delta float64) theory {
	return theory{
		name: name, method: m, cLow: 1. / 32, cHigh: 1. / 22,
		w:         func(t float64) float64 { return l*t/2 + delta },
		gap:       func(d, t float64) float64 { return 16 * math.Sqrt2 * (l*d*d*d/math.Pow(t, 1.5) + delta*d*d/t) },
		strongGap: func(d, t float64) float64 { return 24*l*d*d*d/t + 24*delta*d*d/math.Sqrt(t) },
	}
}

func theories(w *wave) []theory {
	l, l0 := w.a, w.lipschitz()
	verified := func(name string, m vi.Method) theory {
		return theory{
			name: name, method: m, cLow: 1. / 32, cHigh: 1. / 22,
			w:         func(t float64) float64 { return l * t },
			gap:       func(d, t float64) float64 { return 32 * l * d * d * d / math.Pow(t, 1.5) },
			strongGap: func(d, t float64) float64 { return 48 * l * d * d * d / t },
		}
	}
	all := []theory{
		vijiTheory("VIJI exact", vi.VIJI{L: l}, l, 0),
		vijiTheory("VIQA damped", vi.VIQA{L: l, Delta: 2 * l0, J0: l0 / 6, Memory: 5}, l, 2*l0),
		vijiTheory("VIQA Broyden", vi.VIQA{L: l, Delta: 7 * l0, J0: l0, Memory: 5, Update: qn.Broyden, Pairs: qn.Sampled}, l, 7*l0),
		verified("VIJI verified", vi.VIJI{L: l, Jacobian: w.noisyJacobian(5), Verified: true}),
		verified("VIQA verified", vi.VIQA{L: l, Verified: true}),
		{name: "Perseus 1", method: vi.Perseus{Order: 1, L: l0}, cLow: 1. / 12, cHigh: 1. / 12, w: func(float64) float64 { return l0 }},
		{name: "VIJI estimated", method: vi.VIJI{}, lowest: func(it *vi.Iteration, h float64) float64 {
			return 1 / (2 * (1.4*it.L + l) * h / 2)
		}},
		{name: "VIQA estimated", method: vi.VIQA{}, lowest: func(it *vi.Iteration, _ float64) float64 {
			return 1 / (2 * (1.4*it.Delta + 2*l0))
		}},
		{name: "multisecant", method: vi.VIQA{Update: qn.Multisecant, Memory: 4}},
		{name: "directed", method: vi.VIQA{Pairs: qn.Directed, Memory: 4}},
		{name: "corrected", method: vi.VIQA{Update: qn.Multisecant, Base: w.noisyJacobian(0.3)}},
		{name: "verified estimated", method: vi.VIQA{Verified: true}},
		{name: "Perseus 1 estimated", method: vi.Perseus{Order: 1}},
		{name: "Perseus 3 estimated", method: vi.Perseus{Order: 3}},
	}
	for _, delta := range []float64{0.01, 1} {
		against := vi.JVPFunc(func(dst, x, v []float64) { w.perturbed(delta)(dst, x, v) })
		all = append(all,
			vijiTheory(fmt.Sprint("VIJI noise ", delta), vi.VIJI{L: l, Delta: delta, Jacobian: w.noisyJacobian(delta)}, l, delta),
			vijiTheory(fmt.Sprint("VIJI bias ", delta), vi.VIJI{L: l, Delta: delta, Jacobian: against}, l, delta))
	}
	for _, d := range []float64{0, 0.1} {
		all = append(all, theory{
			name: fmt.Sprint("VIHI 3, δ ", d), cLow: 1. / 52, cHigh: 1. / 32,
			method: vi.VIHI{Order: 3, L: l, Delta: []float64{d, 3 * d}, Derivatives: w.perturbed(d, 3*d)},
			w:      func(t float64) float64 { return l*t*t/6 + d + 3*d*t/2 },
		}, theory{
			name: fmt.Sprint("VIHI 4, δ ", d), cLow: 1. / 72, cHigh: 1. / 42,
			method: vi.VIHI{Order: 4, L: l, Delta: []float64{d, d, 2 * d}, Derivatives: w.perturbed(d, d, 2*d)},
			w:      func(t float64) float64 { return l*t*t*t/24 + d + d*t/2 + 2*d*t*t/6 },
		})
	}
	if w.set == nil {
		all = append(all, theory{
			name: "MinMax", method: vi.MinMax{L: l, Delta: 0.1, Jacobian: w.noisyJacobian(0.1)},
			cLow: 1. / 16, cHigh: 1. / 12, w: func(t float64) float64 { return l*t/2 + 0.1 },
		}, theory{
			name: "MinMax verified", method: vi.MinMax{L: l, Jacobian: w.noisyJacobian(5), Verified: true},
			cLow: 1. / 16, cHigh: 1. / 12, w: func(t float64) float64 { return 3 * l * t / 2 },
		})
	}
	return all
}

// audit is a recorder that holds a run to a theory after every step.
type audit struct {
	theory
	wave             *wave
	radius, diameter float64
	certificate      vi.Certificate

	weighted, moved         float64 // Σλ⟨F(x), x − x*⟩ and Σ‖x − v‖²
	smallest, gapAtSmallest float64
	violation               error

	// Where constants are estimated: the last x, the P(v − λF(x)) after it, and E.
	estimated  bool
	last, next []float64
	detours    float64
}

func (a *audit) atMost(what string, value, bound float64) {
	if !(value <= bound*(1+1e-6)) && a.violation == nil {
		a.violation = fmt.Errorf("%s is %g, above %g", what, value, bound)
	}
}

func (a *audit) record(it *vi.Iteration) error {
	if it.Lambda == 0 { // v was the solution
		a.atMost("the residual at a zero step", it.Residual, 1e-12)
		return a.violation
	}
	if a.estimated && it.Residual > 1e-12 { // below that, rounding limits λ
		a.checkLongStep(it)
	}
	steps, r, h := float64(it.Stats.Iterations), a.radius+a.detours, floats.Distance(it.X, it.V, 2)
	a.weighted += it.Lambda * floats.Dot(it.FX, floats.SubTo(filled(len(it.X), 0), it.X, a.wave.star))
	a.moved += h * h
	a.atMost("−λ", -it.Lambda, 0)
	a.atMost("Σλ⟨F(x), x − x*⟩", a.weighted, r*r/2)
	a.atMost("Σ‖x − v‖²", a.moved, 4*r*r)
	a.atMost("‖v − x*‖", floats.Distance(it.V, a.wave.star, 2), r)
	if a.violation != nil {
		return a.violation
	}
	err := a.certificate.Record(it)
	if a.w != nil {
		a.atMost("λw", it.Lambda*a.w(h), a.cHigh)
		a.atMost("the smallest λw", a.cLow, it.Lambda*a.w(h))
		a.atMost("the smallest Σλ", steps*a.cLow/a.w(2*r/math.Sqrt(steps)), a.certificate.Weight())
	}
	return errors.Join(err, a.checkGaps(it, h), a.violation)
}

// checkLongStep holds a step to what the proofs need of it, and the shortcuts to their budget.
func (a *audit) checkLongStep(it *vi.Iteration) {
	if a.next != nil {
		detour := floats.Distance(it.V, a.next, 2)
		a.atMost("v's distance from both x and P(v − λF(x))", min(detour, floats.Distance(it.V, a.last, 2)), 1e-12)
		a.detours += detour
		a.atMost("the shortcuts' length", a.detours, 3*a.radius)
	}
	a.last = slices.Clone(it.X)
	a.next = projected(a.wave.set, floats.AddScaledTo(filled(len(it.X), 0), it.V, -it.Lambda, it.FX))
	h, move := floats.Distance(it.X, it.V, 2), floats.Distance(a.next, it.V, 2)
	along := floats.Dot(it.FX, floats.SubTo(filled(len(it.X), 0), a.next, it.X))
	rounding := 1e-14 * it.Lambda * floats.Norm(it.FX, 2) * floats.Norm(it.X, 2)
	a.atMost("‖h‖²/8, against the step's gain", h*h/8, move*move/2+it.Lambda*along+rounding)
	if a.lowest != nil {
		a.atMost("the smallest λ", a.lowest(it, h), it.Lambda)
	}
}

func square(x float64) float64 { return x * x }

func (a *audit) checkGaps(it *vi.Iteration, h float64) error {
	p, steps, d := a.wave.problem(), float64(it.Stats.Iterations), a.diameter
	if math.IsInf(d, 0) {
		// Every z within R of x* is within 2R of the start.
		gap, err := a.certificate.GapWithin(p, a.wave.star, a.radius)
		a.atMost("the local certificate", gap, square(2*a.radius+a.detours)/(2*a.certificate.Weight()))
		return err
	}
	gap, err := a.certificate.Gap(p)
	a.atMost("the certificate", gap, square(d+a.detours)/(2*a.certificate.Weight()))
	if err != nil || a.gap == nil {
		return err
	}
	a.atMost("the certificate, against the rate", gap, a.gap(d, steps))
	if h < a.smallest {
		a.smallest = h
		a.gapAtSmallest, err = vi.StrongGap(p, it.X)
	}
	a.atMost("the strong gap at the smallest step", a.gapAtSmallest, a.strongGap(d, steps))
	return err
}

// runAudit returns the share of the first invariant that the run used up.
func runAudit(ctx context.Context, w *wave, th theory) (float64, error) {
	x0 := projected(w.set, floats.ScaleTo(filled(w.Dim(), 0), -1, w.star))
	a := &audit{theory: th, wave: w, radius: floats.Distance(x0, w.star, 2), diameter: math.Inf(1), smallest: math.Inf(1)}
	_, broken := th.method.(vi.Broken)
	a.estimated = th.w == nil && !broken
	if w.set != nil {
		a.diameter = set.Diameter(w.set)
	}
	// Near rounding level λ is so large that the sums themselves are noise.
	_, err := vi.Solve(ctx, w.problem(), x0, &vi.Settings{Tol: 1e-6, MaxIterations: 150, Recorder: a.record}, th.method)
	if errors.Is(err, vi.ErrIterationLimit) {
		err = nil
	}
	return a.weighted / (a.radius * a.radius / 2), err
}

func TestTheoremsHoldAtEveryStep(t *testing.T) {
	const n = 6
	sets := map[string]vi.Set{
		"free": nil, "orthant": set.NonNegative(n), "box": set.Box(filled(n, -2), filled(n, 2)),
		"ball": set.Ball(filled(n, 0), 3), "simplex": set.Simplex(n, 4),
	}
	for setName, s := range sets {
		for name, w := range map[string]*wave{"monotone": newWave(1, n, s, 1, 1), "Minty": newWave(2, n, s, 3, 1)} {
			for _, th := range theories(w) {
				t.Run(fmt.Sprintf("%s/%s/%s", setName, name, th.name), func(t *testing.T) {
					share, err := runAudit(t.Context(), w, th)
					require.NoError(t, err)
					if s == nil && name == "monotone" && th.w != nil && th.name != "VIQA Broyden" { // which is far from done
						assert.Greater(t, share, 0.5, "the invariant should be tight enough to catch a wrong step")
					}
				})
			}
		}
	}
}

func TestTheoremsCatchABrokenMethod(t *testing.T) {
	w := newWave(1, 6, nil, 1, 1)
	right := vi.VIJI{L: 1}
	_, err := runAudit(t.Context(), w, theory{method: vi.Broken{VIJI: right, DualStep: 1, Shift: 1}})
	require.NoError(t, err)
	// Without w, only the invariants are checked, and not the rule for λ.
	for name, broken := range map[string]vi.Method{
		"sign of the dual step":   vi.Broken{VIJI: right, DualStep: -1, Shift: 1},
		"dual step too long":      vi.Broken{VIJI: right, DualStep: 8, Shift: 1},
		"regularisation too weak": vi.Broken{VIJI: right, DualStep: 1, Shift: 0.01},
		"δ understated":           vi.Broken{VIJI: vi.VIJI{L: 0.01, Delta: 0.01, Jacobian: w.noisyJacobian(3)}, DualStep: 1, Shift: 1},
	} {
		_, err := runAudit(t.Context(), w, theory{method: broken})
		assert.ErrorContains(t, err, ", above ", name)
	}
}

// The subproblem is solved to the paper's accuracy: sup⟨Ω(x), x − z⟩ ≤ ‖h‖²w(‖h‖).
func TestSubproblemAccuracy(t *testing.T) {
	const n, delta = 8, 0.02
	for name, s := range everySet(n) {
		if s == nil || math.IsInf(set.Diameter(s), 0) {
			continue
		}
		w := newWave(3, n, s, 1, 1)
		inexact := w.perturbed(delta, 0)
		for _, order := range []int{2, 3} {
			record := func(it *vi.Iteration) error {
				h, term := floats.SubTo(filled(n, 0), it.X, it.V), filled(n, 0)
				length := floats.Norm(h, 2)
				smooth := length // L‖h‖ᵖ⁻¹/(p−1)!
				omega := vi.Func(n, func(dst, _ []float64) {
					w.Eval(dst, it.V)
					inexact(term, it.V, h)
					floats.Add(dst, term)
					if order == 3 {
						smooth *= length / 2
						inexact(term, it.V, h, h)
						floats.AddScaled(dst, 0.5, term)
					}
					floats.AddScaled(dst, 5*float64(order)*delta+5*smooth, h)
				})
				gap, err := vi.StrongGap(vi.Problem{F: omega, Set: s}, it.X)
				assert.LessOrEqual(t, gap, length*length*(smooth/float64(order)+delta)+1e-13, "%s, order %d", name, order)
				return err
			}
			method := vi.VIHI{Order: order, L: 1, Delta: []float64{delta}, Derivatives: inexact}
			_, err := vi.Solve(t.Context(), w.problem(), filled(n, 1), &vi.Settings{Recorder: record}, method)
			require.NoError(t, err)
		}
	}
}

// However bad J is, a verified step solves the model with the true Jacobian to
// within the test's L‖h‖²/2 and the subproblem's L‖h‖²/4.
func TestVerifiedStepsPassTheirTest(t *testing.T) {
	const n = 30 // more directions than one J is ever corrected in
	w := newWave(1, n, nil, 1, 1)
	zero := vi.JVPFunc(func(dst, _, _ []float64) { clear(dst) })
	for _, jacobian := range []oracle.Approximator{w.noisyJacobian(2), qn.Options{Memory: 3}, zero} {
		record := func(it *vi.Iteration) error {
			h, omega, fv := floats.SubTo(filled(n, 0), it.X, it.V), filled(n, 0), filled(n, 0)
			length := floats.Norm(h, 2)
			w.Eval(fv, it.V)
			w.JVP(omega, it.V, h)
			floats.Add(omega, fv)
			floats.AddScaled(omega, 10*length, h)
			assert.LessOrEqual(t, floats.Norm(omega, 2), 0.75*length*length+1e-13)
			return nil
		}
		method := vi.VIJI{L: 1, Jacobian: jacobian, Verified: true}
		res, err := vi.Solve(t.Context(), w.problem(), filled(n, 0), &vi.Settings{Recorder: record}, method)
		require.NoError(t, err)
		assert.Positive(t, res.Stats.Rejected)
	}
}

func TestRestartsHalveTheDistance(t *testing.T) {
	const n, mu, radius = 6, 1.0, 8.0
	for _, s := range []vi.Set{nil, set.Ball(filled(n, 0), 3)} {
		w := newWave(1, n, s, 1, 1+mu)
		require.LessOrEqual(t, floats.Norm(w.star, 2), radius)
		for _, m := range []vi.Restarted{
			{Mu: mu, Radius: radius, L: 1, Delta: 0.5, Jacobian: w.noisyJacobian(0.5)},
			{Mu: mu, Radius: radius, Jacobian: qn.Options{}},
		} {
			round, steps, weight, sum := 0, 0.0, 0.0, filled(n, 0)
			last := floats.Norm(w.star, 2)
			record := func(it *vi.Iteration) error {
				if it.Round > round {
					if r := radius / math.Exp2(float64(round)); m.L > 0 {
						assert.Equal(t, math.Ceil(max(math.Exp2(14./3)*math.Pow(r/mu, 2./3), 128*m.Delta/mu)), steps)
					}
					assert.InDeltaSlice(t, floats.ScaleTo(sum, 1/weight, sum), it.V, 1e-12, "a round starts from the average")
					distance := floats.Distance(it.V, w.star, 2)
					assert.LessOrEqual(t, distance, last/2)
					round, steps, weight, sum, last = it.Round, 0, 0, filled(n, 0), distance
				}
				steps++
				weight += it.Lambda
				floats.AddScaled(sum, it.Lambda, it.X)
				return nil
			}
			_, err := vi.Solve(t.Context(), w.problem(), filled(n, 0), &vi.Settings{Recorder: record}, m)
			require.NoError(t, err)
			assert.GreaterOrEqual(t, round, 3)
		}
	}
}

func TestMinMaxRate(t *testing.T) {
	const d = 10
	c, p := cubic{d}, vi.Problem{F: cubic{d}}
	star := mustSolve(t, p, filled(2*d, 0), vi.VIJI{}).X
	r := floats.Norm(star, 2)
	biased := vi.JVPFunc(func(dst, x, v []float64) {
		c.JVP(dst, x, v)
		floats.AddScaled(dst, -0.01, v)
	})
	for _, m := range []vi.MinMax{{L: cubicRho, Delta: 0.01, Jacobian: biased}, {L: cubicRho, Jacobian: biased, Verified: true}} {
		var certificate vi.Certificate
		record := func(it *vi.Iteration) error {
			steps := float64(it.Stats.Iterations)
			bound := math.Sqrt2 * (1152*m.L*r*r*r/math.Pow(steps, 1.5) + 576*m.Delta*r*r/steps)
			if m.Verified {
				bound = 1944 * math.Sqrt2 * m.L * r * r * r / math.Pow(steps, 1.5)
			}
			require.NoError(t, certificate.Record(it))
			// The certificate bounds the primal-dual gap, and this ball holds the product of two of radius 5R.
			gap, err := certificate.GapWithin(p, star, 5*math.Sqrt2*r)
			assert.LessOrEqual(t, gap, bound)
			return err
		}
		_, err := vi.Solve(t.Context(), p, filled(2*d, 0), &vi.Settings{Recorder: record}, m)
		require.NoError(t, err)
	}
}
