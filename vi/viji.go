package vi

import (
	"cmp"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// VIJI is dual extrapolation on a regularised Newton surrogate whose Jacobian J may
// be inexact. From s = 0 it repeats, with h = x − v,
//
//	v = P(x₀ + s)
//	x solves the VI of F(v) + Jh + ηδh + 5L‖h‖h on X
//	s ← s − λF(x),  λ ≈ 1/(26(L‖h‖/2 + δ)).
//
// For monotone F the gap of the [Average] is at most 16√2(LD³/T^1.5 + δD²/T).
// An iteration takes two calls of F, one Jacobian and a few shifted solves.
//
// L and Delta mean what they say, zero included. Where both are zero, L is
// estimated during the run if the Jacobian is exact, and δ if it is not. A zero
// Delta with a quasi-Newton Jacobian is always estimated. A run that estimates
// takes longer steps than these: each is checked for the progress that the
// proof needs, so the rates stand, with other constants.
type VIJI struct { //nolint:revive // the paper's name
	// L is the Lipschitz constant of ∇F.
	L float64
	// Delta bounds ‖∇F − J‖.
	Delta float64
	// Eta is η. Zero means the theorem's 10, or 1/0.9 if δ is estimated. Another
	// value has no guarantee, and pays only beside a Delta that is tuned with it.
	Eta float64
	// Jacobian makes J: [qn.Options], a [JacobianFunc], a [StructuredFunc], a
	// [JVPFunc], [JacobianOf] or a type of your own.
	// If it is nil, J is the operator's exact Jacobian.
	Jacobian oracle.Approximator
	// Verified does without δ. A JVP tests ‖(∇F − J)h‖ ≤ L‖h‖²/2 after each
	// solve, and J is improved until that holds. The gap of the average is
	// then at most 32LD³/T^1.5. Delta and Eta must be zero.
	Verified bool
	// Output is what a solve returns if it does not converge.
	Output Output
}

// Start implements [Method].
func (m VIJI) Start(run *Run) (Stepper, error) {
	return asStepper(m.start(run, "VIJI", vijiVariant))
}

// variant holds the constants in which VIJI and MinMax differ.
type variant struct {
	eta, c float64
	// allowed·L‖h‖ is the largest δ that the verified form accepts.
	allowed float64
}

var (
	vijiVariant   = variant{eta: 10, c: (1.0/32 + 1.0/22) / 2, allowed: 0.5}
	minMaxVariant = variant{eta: 5, c: (1.0/16 + 1.0/12) / 2, allowed: 1}
)

func (m VIJI) start(run *Run, name string, v variant) (*extrapolation, error) {
	err := checkConstants(name, constant{"L", m.L}, constant{"Delta", m.Delta}, constant{"Eta", m.Eta})
	if err != nil {
		return nil, err
	}
	if m.Verified && (m.Delta != 0 || m.Eta != 0) {
		return nil, invalid("%s is verified, so it takes neither Delta nor Eta", name)
	}
	jac, err := newLinearization(run, name, m.Jacobian)
	if err != nil {
		return nil, err
	}
	r := newRule(2, m.L, []float64{m.Delta})
	r.eta, r.c = cmp.Or(m.Eta, v.eta), v.c
	newton := newNewtonSurrogate(run, r, jac)
	var sur surrogate = newton
	if m.Verified {
		// δ = allowed·L‖h‖, in both the shift and the weight.
		r.shiftL += r.eta * v.allowed
		r.weightL += v.allowed
		if sur, err = newVerifiedSurrogate(newton, name, v.allowed); err != nil {
			return nil, err
		}
	}
	if unknown := m.unknown(r); unknown != nil {
		r.estimate(unknown)
		r.eta = cmp.Or(m.Eta, r.eta)
	}
	return newExtrapolation(run, name, r, sur, m.Output)
}

// unknown returns the constant of r that has to be estimated, or nil.
func (m VIJI) unknown(r *rule) *float64 {
	switch m.Jacobian.(type) {
	case qn.Options, *qn.Options:
		if m.Delta == 0 && !m.Verified {
			return &r.delta[0]
		}
	}
	switch {
	case m.L != 0 || m.Delta != 0:
		return nil
	case m.Jacobian == nil || m.Verified:
		return &r.l
	}
	return &r.delta[0]
}

// VIQA is [VIJI] on a quasi-Newton Jacobian of low rank m. With history pairs
// it needs only F, and an iteration on Rⁿ takes one or two calls and O(mn + m³)
// time. VIQA{Update: qn.Multisecant} usually takes the fewest calls.
//
// If Delta is zero, δ is estimated during the run. With the damped update and
// J0 ≤ L₀/(m + 1), δ = 2L₀ is safe, where L₀ is the Lipschitz constant of F.
type VIQA struct { //nolint:revive // the paper's name
	// L, Delta and Eta are as in [VIJI].
	L, Delta, Eta float64
	// J0, Diagonal, Base, Memory, Update and Pairs are as in [qn.Options].
	J0       float64
	Diagonal []float64
	Base     oracle.Approximator
	Memory   int
	Update   qn.Update
	Pairs    qn.Pairs
	// Verified and Output are as in [VIJI].
	Verified bool
	Output   Output
}

// Start implements [Method].
func (m VIQA) Start(run *Run) (Stepper, error) {
	jacobian := qn.Options{
		J0: m.J0, Diagonal: m.Diagonal, Base: m.Base,
		Memory: m.Memory, Update: m.Update, Pairs: m.Pairs,
	}
	viji := VIJI{L: m.L, Delta: m.Delta, Eta: m.Eta, Jacobian: jacobian, Verified: m.Verified, Output: m.Output}
	return asStepper(viji.start(run, "VIQA", vijiVariant))
}

// MinMax is the variant of [VIJI] for convex-concave problems on all of Rⁿ. Its
// dual step is about twice as long: λ ≈ 1/(14(L‖h‖/2 + δ)).
//
// With R = ‖x₀ − x*‖, the primal-dual gap of the [Average] within 5R of x* is at
// most 1152√2·LR³/T^1.5 + 576√2·δR²/T.
type MinMax struct {
	// L and Delta are as in [VIJI].
	L, Delta float64
	// Eta is η. Zero means the theorem's 5, or 1/0.9 if δ is estimated.
	Eta float64
	// Jacobian is as in [VIJI].
	Jacobian oracle.Approximator
	// Verified is as in [VIJI], with the test ‖(∇F − J)h‖ ≤ L‖h‖². The gap is
	// then at most 1944√2·LR³/T^1.5.
	Verified bool
	// Output is what a solve returns if it does not converge.
	Output Output
}

// Start implements [Method].
func (m MinMax) Start(run *Run) (Stepper, error) {
	if !isWholeSpace(run.Set) {
		return nil, missing("MinMax needs an unconstrained problem; VIJI takes sets, inequalities and a Prox")
	}
	return asStepper(VIJI(m).start(run, "MinMax", minMaxVariant))
}

func isWholeSpace(s Set) bool {
	if s == nil {
		return true
	}
	lower, upper, isBox := set.Bounds(s)
	return isBox && !slices.ContainsFunc(lower, kernel.Finite) && !slices.ContainsFunc(upper, kernel.Finite)
}

// asStepper keeps a nil pointer from becoming a non-nil interface.
func asStepper(e *extrapolation, err error) (Stepper, error) {
	if err != nil {
		return nil, err
	}
	return e, nil
}
