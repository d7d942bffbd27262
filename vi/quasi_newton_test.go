package vi_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/problems"
	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/oracle"
)

// callsTo returns the calls of F and JVPs that m takes to a residual of 1e-6.
func callsTo(t testing.TB, p vi.Problem, x0 []float64, m vi.Method) float64 {
	t.Helper()
	res, err := vi.Solve(t.Context(), p, x0, &vi.Settings{Tol: 1e-6, MaxIterations: 200_000}, m)
	require.NoError(t, err)
	require.LessOrEqual(t, plainResidual(p, res.X), 1.001e-6)
	return float64(res.Stats.Calls())
}

func TestUntunedVIQABeatsExtragradient(t *testing.T) {
	must := func(p *problems.Problem, err error) *problems.Problem {
		require.NoError(t, err)
		return p
	}
	for name, suite := range map[string][]*problems.Problem{
		"documented": {
			must(problems.Cubic(50, 1e-3)), must(problems.Cubic(50, 1)), must(problems.Chain(30)),
			must(problems.SkewCubic(200, 0, 1)), must(problems.Wavy(50, 1)), must(problems.Obstacle(20)),
			must(problems.NashCournot()), must(problems.Cournot(1000)), must(problems.KojimaShindo()),
			must(problems.Braess()), must(problems.RandomGame(30, 1)),
		},
		"others": {
			must(problems.Cubic(16, 0.1)), must(problems.Chain(14)), must(problems.SkewCubic(80, 0.05, 11)),
			must(problems.Wavy(30, 9)), must(problems.Obstacle(9)), must(problems.Cournot(17)),
			must(problems.RockPaperScissors()), must(problems.RandomGame(12, 5)),
		},
	} {
		t.Run(name, func(t *testing.T) {
			mean := [3]float64{1, 1, 1}
			for _, p := range suite {
				var calls [3]float64
				baseline := callsTo(t, p.Problem, p.Start, vi.Extragradient{})
				for i, m := range []vi.VIQA{{Update: qn.Multisecant}, {Update: qn.Multisecant, Pairs: qn.Directed}, {}} {
					calls[i] = callsTo(t, p.Problem, p.Start, m)
					mean[i] *= math.Pow(calls[i]/baseline, 1/float64(len(suite)))
				}
				t.Logf("%-20s extragradient %6.0f; multisecant, directed, damped %6.0f", p.Name, baseline, calls)
				assert.LessOrEqual(t, calls[0], baseline, p.Name)
			}
			t.Logf("geometric means of the ratios: %.2f", mean)
			assert.LessOrEqual(t, mean[0], 0.4)
			assert.LessOrEqual(t, mean[1], 0.7)
			assert.LessOrEqual(t, mean[2], 1.0)
		})
	}
}

// From these starts some v⁺ has a negative entry before any shortcut is affordable.
func TestLongStepsBackAwayFromWhereFIsUndefined(t *testing.T) {
	p := vi.Problem{F: vi.Func(2, func(dst, x []float64) {
		dst[0], dst[1] = math.Log(x[0])+3+2*x[1], math.Log(x[1])+1-2*x[0]
	})}
	want := mustSolve(t, p, []float64{0.1, 0.1}, nil).X
	for _, m := range []vi.Method{vi.VIQA{}, vi.VIQA{Update: qn.Multisecant}, vi.Perseus{Order: 1}} {
		for _, x0 := range [][]float64{{0.0289, 0.01}, {0.05, 0.01}, {0.08, 0.02}} {
			assert.InDeltaSlice(t, want, mustSolve(t, p, x0, m).X, 1e-6)
		}
	}
}

// logistic is the gradient of a logistic regression with a small ridge.
type logistic struct {
	rows *mat.Dense // each times its label
}

const logisticRidge = 1e-5

// newLogistic draws features whose scales span two decades.
func newLogistic(count, n int) logistic {
	rng := rand.New(rand.NewPCG(8, 8))
	rows, truth := mat.NewDense(count, n, normalVector(rng, count*n, 1)), normalVector(rng, n, 1)
	scales := floats.LogSpan(filled(n, 0), 0.01, 1)
	for i := range count {
		row := rows.RawRowView(i)
		floats.Mul(row, scales)
		floats.Scale(math.Copysign(1, floats.Dot(row, truth)+rng.NormFloat64()), row)
	}
	return logistic{rows}
}

func (l logistic) Dim() int { return l.rows.RawMatrix().Cols }

func (l logistic) Eval(dst, x []float64) {
	count, _ := l.rows.Dims()
	floats.ScaleTo(dst, logisticRidge, x)
	for i := range count {
		row := l.rows.RawRowView(i)
		floats.AddScaled(dst, -1/(1+math.Exp(floats.Dot(row, x)))/float64(count), row)
	}
}

func (l logistic) StructuredJacobian(dst *oracle.Structured, x []float64) {
	count, n := l.rows.Dims()
	*dst = oracle.Structured{N: n, RowStart: []int{0}, Val: filled(n, logisticRidge), Rank: count}
	for i := range n {
		dst.Col, dst.RowStart = append(dst.Col, i), append(dst.RowStart, i+1)
	}
	for i := range count {
		row := l.rows.RawRowView(i)
		p := 1 / (1 + math.Exp(floats.Dot(row, x)))
		dst.U, dst.V = append(dst.U, floats.ScaleTo(filled(n, 0), p*(1-p)/float64(count), row)...), append(dst.V, row...)
	}
}

func TestPairsCorrectTheJacobianOfASample(t *testing.T) {
	const n, count, sampled = 30, 1000, 120
	whole := newLogistic(count, n)
	sample := logistic{whole.rows.Slice(0, sampled, 0, n).(*mat.Dense)}
	var s oracle.Structured
	dense := vi.JacobianFunc(func(dst *mat.Dense, x []float64) { sample.StructuredJacobian(&s, x); s.DenseTo(dst) })
	p, x0 := vi.Problem{F: evalOnly{whole}}, filled(n, 0)
	pairsAlone := callsTo(t, p, x0, vi.VIQA{Update: qn.Multisecant})
	for name, base := range map[string]oracle.Approximator{
		"dense":      dense,
		"structured": vi.StructuredFunc(sample.StructuredJacobian),
		"operator":   vi.JacobianOf(sample),
	} {
		calls := callsTo(t, p, x0, vi.VIQA{Update: qn.Multisecant, Base: base})
		baseAlone := callsTo(t, p, x0, vi.VIJI{Jacobian: base})
		t.Logf("%s: %v calls, against %v for the pairs alone and %v for the base alone", name, calls, pairsAlone, baseAlone)
		assert.Less(t, calls, pairsAlone/3, name)
		assert.Less(t, calls, baseAlone/2, name)
	}
}

func TestBaseOfEveryFormOnEverySet(t *testing.T) {
	const n = 14 // too many for a dense matrix to be made of products
	for setName, s := range everySet(n) {
		w, other := newWave(1, n, s, 1, 1), newWave(1, n, s, 0, 2)
		for form, g := range map[string]vi.Operator{"dense": denseOnly{other, other}, "products": jvpOnly{other, other}, "structured": cubic{n / 2}} {
			for _, pairs := range []qn.Pairs{qn.History, qn.Sampled, qn.Directed} {
				t.Run(fmt.Sprint(setName, "/", form, "/", pairs), func(t *testing.T) {
					res := mustSolve(t, w.problem(), filled(n, 1), vi.VIQA{Update: qn.Multisecant, Pairs: pairs, Base: vi.JacobianOf(g)})
					assert.InDeltaSlice(t, w.star, res.X, 1e-6)
					assert.Zero(t, res.Stats.Jacobians)
				})
			}
		}
	}
}

func TestBadBase(t *testing.T) {
	w := newWave(1, 4, nil, 1, 1)
	for want, m := range map[string]vi.VIQA{
		"has no operator":       {Base: vi.JacobianOf(nil)},
		"dimension 6, but F":    {Base: vi.JacobianOf(cubic{3})},
		"has no derivatives":    {Base: vi.JacobianOf(evalOnly{w})},
		"StructuredFunc is nil": {Base: vi.StructuredFunc(nil)},
		"takes the place of J0": {Base: vi.JacobianOf(w), J0: 1},
	} {
		_, err := vi.Solve(t.Context(), w.problem(), filled(4, 0), nil, m)
		assert.ErrorContains(t, err, want)
	}
}

// BenchmarkUntuned times whole solves, to a residual of 1e-6, at 100 and 100,000 variables.
func BenchmarkUntuned(b *testing.B) {
	for _, n := range []int{100, 100_000} {
		market, err := problems.Cournot(n)
		require.NoError(b, err)
		// A cheap F on Rⁿ shows the methods' own work at its largest.
		ring := vi.Func(n, func(dst, x []float64) {
			for i, xi := range x {
				dst[i] = xi/10 + xi*xi*xi + x[(i+1)%n] - x[(i+n-1)%n] + float64(i*i%7-3)
			}
		})
		for _, p := range []*problems.Problem{market, {Name: "ring", Problem: vi.Problem{F: ring}, Start: filled(n, 0)}} {
			for _, m := range []namedMethod{
				{name: "extragradient", method: vi.Extragradient{}},
				{name: "damped", method: vi.VIQA{}},
				{name: "multisecant", method: vi.VIQA{Update: qn.Multisecant}},
				{name: "directed", method: vi.VIQA{Pairs: qn.Directed}},
			} {
				if m.name == "directed" && p != market {
					continue // the ring has no JVP
				}
				b.Run(fmt.Sprintf("%s/n=%d/%s", p.Name, n, m.name), func(b *testing.B) {
					calls := 0.0
					for b.Loop() {
						calls = callsTo(b, p.Problem, p.Start, m.method)
					}
					b.ReportMetric(calls, "calls")
				})
			}
		}
	}
}
