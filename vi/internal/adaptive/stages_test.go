package adaptive_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/internal/adaptive"
	"github.com/viji-go/viji/vi/internal/face/facetest"
	"github.com/viji-go/viji/vi/set"
)

// minimized is a problem that knows the loss of which F is the gradient.
type minimized struct {
	problem
	loss func(x []float64) float64
}

func (minimized) Players() int              { return 1 }
func (m minimized) Losses(dst, x []float64) { dst[0] = m.loss(x) }

// known is a problem with a test of its answer.
type known struct {
	vi.Problem
	start []float64
	right func(x []float64) bool
}

func (p problem) answeredBy(answer ...float64) known {
	return known{vi.Problem{F: p, Set: p.set}, p.start, func(x []float64) bool { return floats.EqualApprox(x, answer, 1e-6) }}
}

// doubleWell has two minima along each axis, and starts beside the maximum between them.
func doubleWell(rng *rand.Rand) known {
	const n = 12
	well := generate(n, func() float64 { return 1 + rng.Float64() })
	p := analytic(nil, func(x []z) []z {
		return each(n, func(i int) z { return x[i] * (x[i]*x[i] - re(well[i]*well[i])) })
	}, normal(rng, n, 0.05)...)
	loss := func(x []float64) (total float64) {
		for i, a := range well {
			miss := x[i]*x[i] - a*a
			total += miss * miss / 4
		}
		return total
	}
	return known{vi.Problem{F: minimized{p, loss}}, p.start, func(x []float64) bool { return loss(x) < 1e-12 }}
}

// levels sets products of powers, with either sign, to their values at a planted answer.
func levels(rng *rand.Rand) known {
	const n = 6
	answer, powers := orders(rng, n), gaussian(rng, n, n, 1)
	start := floats.MulTo(fill(n, 0), answer, generate(n, func() float64 { return math.Pow(5, 2*rng.Float64()-1) }))
	return analytic(set.NonNegative(n), func(x []z) []z {
		return each(n, func(i int) z {
			return exp(sum(each(n, func(j int) z { return re(powers.At(i, j)) * log(x[j]/re(answer[j])) }))) - 1
		})
	}, start...).answeredBy(answer...)
}

// fadingDemand has monopolists with exponential demand, whose prices start far too high.
func fadingDemand(rng *rand.Rand) known {
	const n = 6
	markup := orders(rng, n)
	start := floats.MulTo(fill(n, 0), markup, generate(n, func() float64 { return 3 + 30*rng.Float64() }))
	return analytic(set.NonNegative(n), func(p []z) []z {
		return each(n, func(i int) z { return (p[i]/re(markup[i]) - 1) * exp(-p[i]/re(markup[i])) })
	}, start...).answeredBy(markup...)
}

// quantalResponse is a general-sum game of steep logit responses.
func quantalResponse(rng *rand.Rand) known {
	const n, steepness = 8, 300
	payoffs := [2]*mat.Dense{gaussian(rng, n, n, steepness), gaussian(rng, n, n, steepness)}
	return analytic(nil, func(x []z) []z {
		return each(2*n, func(i int) z {
			a, other := payoffs[i/n], x[(1-i/n)*n:]
			payoff := each(n, func(k int) z { return sum(each(n, func(j int) z { return re(a.At(k, j)) * other[j] })) })
			top := slices.MaxFunc(payoff, func(a, b z) int { return cmp.Compare(real(a), real(b)) })
			return x[i] - exp(payoff[i%n]-top)/sum(each(n, func(k int) z { return exp(payoff[k] - top) }))
		})
	}, fill(2*n, 1.0/n)...).answeredByAnyRoot()
}

// answeredByAnyRoot accepts any zero of F.
func (p problem) answeredByAnyRoot() known {
	return known{vi.Problem{F: p, Set: p.set}, p.start, func(x []float64) bool {
		f := fill(len(x), 0)
		p.f(f, x)
		return floats.Norm(f, inf) <= 1e-8
	}}
}

// secondRoot has a root where F falls, behind a local minimum of the residual, and a flow that leads away.
func secondRoot(rng *rand.Rand) known {
	start := 1 + rng.Float64()/2
	return scalar(nil, start, func(x z) z { return -x*x*x + 3*x - 3 }).answeredByAnyRoot()
}

// plateau starts where F is constant, so that no slope tells the way, and the flow leads away from the root.
func plateau(rng *rand.Rand) known {
	return scalar(nil, 3+rng.Float64(), func(x z) z {
		if real(x) > 2 {
			return -1
		}
		return 1 - x
	}).answeredBy(1)
}

// Without the stage in fitted units, Watson's problem fails in TestClassics.
func TestEachStageIsNeeded(t *testing.T) {
	const count = 8
	for stage, draw := range map[string]func(*rand.Rand) known{
		"best replies": doubleWell, "Levenberg-Marquardt": levels, "pseudo-transient": fadingDemand,
		"homotopy": quantalResponse, "user's units": secondRoot, "restarts": plateau,
	} {
		t.Run(stage, func(t *testing.T) {
			right := func() (total int) {
				for seed := range count {
					k := draw(facetest.Rand(seed))
					res, err := vi.Solve(t.Context(), k.Problem, k.start, nil, nil)
					if err == nil && k.right(res.X) {
						total++
					}
				}
				return total
			}
			if stage != "restarts" { // luck must not stand in for a stage
				adaptive.Without(t, "restarts")
			}
			assert.Equal(t, count, right())
			adaptive.Without(t, stage)
			assert.Less(t, right(), count, "without the stage")
		})
	}
}

func TestRelativeStagesTakeTheSameStepsInAnyUnits(t *testing.T) {
	adaptive.Without(t, "regularised Newton")
	path := func(p problem, units []float64) (points []float64) {
		record := func(it *vi.Iteration) error {
			points = append(points, floats.MulTo(fill(len(units), 0), it.X, units)...)
			return nil
		}
		_, err := vi.Solve(t.Context(), vi.Problem{F: p, Set: p.set}, p.start, &vi.Settings{MaxIterations: 4, Recorder: record}, nil)
		require.ErrorIs(t, err, vi.ErrIterationLimit)
		return points
	}
	rng := facetest.Rand(1)
	p := spatial(rng, 2, 3)
	wide := func() []float64 { return generate(p.Dim(), func() float64 { return math.Pow(10, 18*rng.Float64()-9) }) }
	check := func(t *testing.T) {
		units := wide()
		assert.InDeltaSlice(t, path(p, fill(p.Dim(), 1)), path(p.inUnits(wide(), units), units), 1e-6)
	}
	t.Run("Levenberg-Marquardt", check)
	adaptive.Without(t, "Levenberg-Marquardt")
	t.Run("pseudo-transient", check)
}
