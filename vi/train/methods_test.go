package train_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
	"github.com/viji-go/viji/vi/train"
)

func field(x []float64) []float64 {
	g := make([]float64, 6)
	new(spiral).Eval(g, x)
	return g
}

// plainAdam is one entry's moments, as Kingma and Ba write them.
type plainAdam struct{ m, v, t float64 }

func (a *plainAdam) direction(g float64) float64 {
	a.t++
	a.m, a.v = 0.5*a.m+0.5*g, 0.9*a.v+0.1*g*g
	return a.m / (1 - math.Pow(0.5, a.t)) / (math.Sqrt(a.v/(1-math.Pow(0.9, a.t))) + 1e-3)
}

func TestFirstOrderStepsFollowTheirFormulas(t *testing.T) {
	const steps = 3
	rates := []float64{0.1, 0.2, 0.3}
	var (
		adam     [6]plainAdam
		previous [6]float64
		rate     func(i int) float64
	)
	for method, step := range map[train.Method]func(x []float64){
		train.Descent{}: func(x []float64) {
			for i, g := range field(x) {
				x[i] -= rate(i) * g
			}
		},
		train.Adam{Beta1: 0.5, Beta2: 0.9, Epsilon: 1e-3}: func(x []float64) {
			for i, g := range field(x) {
				x[i] -= rate(i) * adam[i].direction(g)
			}
		},
		train.Adam{Beta1: 0.5, Beta2: 0.9, Epsilon: 1e-3, Alternating: true}: func(x []float64) {
			for player := range 3 {
				g := field(x)
				for i := 2 * player; i < 2*player+2; i++ {
					x[i] -= rate(i) * adam[i].direction(g[i])
				}
			}
		},
		train.ExtraAdam{Beta1: 0.5, Beta2: 0.9, Epsilon: 1e-3}: func(x []float64) {
			ahead := slices.Clone(x)
			for i, g := range field(x) {
				ahead[i] -= rate(i) * adam[i].direction(g)
			}
			for i, g := range field(ahead) {
				x[i] -= rate(i) * adam[i].direction(g)
			}
		},
		train.OptimisticAdam{Beta1: 0.5, Beta2: 0.9, Epsilon: 1e-3}: func(x []float64) {
			for i, g := range field(x) {
				d := adam[i].direction(g)
				x[i], previous[i] = x[i]-rate(i)*(2*d-previous[i]), d
			}
		},
	} {
		adam, previous = [6]plainAdam{}, [6]float64{}
		want, mean := start(), make([]float64, 6)
		for k := range steps {
			rate = func(i int) float64 { return rates[i/2] * (1 - float64(k)/steps) }
			step(want)
			floats.AddScaled(mean, 1.0/steps, want)
		}
		res := mustTrain(t, train.Problem{F: new(spiral)},
			train.Settings{Steps: steps, PlayerRates: rates, Schedule: train.LinearDecay(1), AverageShare: 1}, method)
		require.InDeltaSlice(t, want, res.X, 1e-13, method)
		require.InDeltaSlice(t, mean, res.Average, 1e-13, method)
	}
}

func TestVIQAFollowsItsFormula(t *testing.T) {
	const rate, r, memory, steps = 0.05, 4, 5, 4
	for update, alpha := range map[qn.Update]float64{qn.Damped: memory + 1, qn.Broyden: 1} {
		x, j := mat.NewVecDense(6, start()), mat.NewDense(6, 6, nil)
		at := func(x *mat.VecDense) *mat.VecDense { return mat.NewVecDense(6, field(x.RawVector().Data)) }
		for range steps {
			var h, ahead, miss mat.VecDense
			g, shifted := at(x), mat.DenseCopyOf(j)
			for i := range 6 {
				shifted.Set(i, i, j.At(i, i)+1/(r*rate))
			}
			require.NoError(t, h.SolveVec(shifted, g))
			h.ScaleVec(-min(1, r*rate*g.Norm(2)/h.Norm(2)), &h)
			ahead.AddVec(x, &h)
			miss.MulVec(j, &h)
			miss.AddVec(&miss, g)
			miss.SubVec(at(&ahead), &miss)
			j.RankOne(j, 1/(alpha*mat.Dot(&h, &h)), &miss, &h)
			x.AddScaledVec(x, -rate, at(&ahead))
		}
		res := mustTrain(t, train.Problem{F: new(spiral)}, train.Settings{Steps: steps, Rate: rate, Schedule: train.Constant()},
			train.VIQA{LookAhead: r, Update: update, Euclidean: true})
		require.InDeltaSlice(t, x.RawVector().Data, res.X, 1e-13)
		require.Equal(t, 2*steps, res.Evals)
	}
}

func TestVIQAStartsAsExtragradientInItsMetric(t *testing.T) {
	const rate = 0.05
	want, ahead, g := start(), start(), field(start())
	for i := range g {
		ahead[i] -= rate * g[i] / (math.Abs(g[i]) + 1e-8)
	}
	for i, gAhead := range field(ahead) {
		want[i] -= rate * gAhead / (max(math.Abs(g[i]), math.Abs(gAhead)) + 1e-8)
	}
	require.InDeltaSlice(t, want, mustTrain(t, train.Problem{F: new(spiral)}, train.Settings{Steps: 1, Rate: rate}, train.VIQA{}).X, 1e-13)
}

// The solution lies on the box and inside the simplex, where F does not vanish.
func TestEveryMethodSolvesAConfinedGame(t *testing.T) {
	p := noisySpiral()
	p.F, p.Batch = &spiral{[6]float64{4, 0.3, -1, 0.5, 4, 4.5}}, nil
	whole := vi.Problem{F: p.F, Set: set.Product(p.Sets["a"], set.Reals(2), p.Sets["c"])}
	want, err := vi.Solve(t.Context(), whole, start(), nil, vi.Extragradient{Step: 0.2})
	require.NoError(t, err)
	require.Equal(t, 1.0, want.X[0])
	require.InDelta(t, 0.5, want.X[4], 0.45)
	for _, m := range everyMethod {
		res := mustTrain(t, p, train.Settings{Steps: 8000, Rate: 0.02}, m)
		require.InDeltaSlice(t, want.X, res.X, 1e-3, m)
	}
}

func TestStepsDoNotAllocate(t *testing.T) {
	for _, m := range everyMethod {
		allocations := func(steps int) float64 {
			return testing.AllocsPerRun(5, func() { mustTrain(t, noisySpiral(), train.Settings{Steps: steps}, m) })
		}
		require.Less(t, allocations(510)-allocations(10), 10.0, fmt.Sprint(m))
	}
}

func TestARestingPointStaysPut(t *testing.T) {
	for _, m := range everyMethod {
		res, err := train.Train(t.Context(), train.Problem{F: new(spiral)}, make([]float64, 6), &train.Settings{Steps: 5}, m)
		require.NoError(t, err, m)
		require.InDeltaSlice(t, make([]float64, 6), res.X, 1e-50, m)
	}
}

type methodFunc func(*train.Run) train.Stepper

func (f methodFunc) Start(r *train.Run) (train.Stepper, error) { return f(r), nil }

// drift adds 1 to each weight, and forgets the sets.
type drift struct{ x []float64 }

func (d drift) Step() error {
	for i := range d.x {
		d.x[i]++
	}
	return nil
}

func TestCarelessMethods(t *testing.T) {
	res := mustTrain(t, noisySpiral(), train.Settings{Steps: 3}, methodFunc(func(r *train.Run) train.Stepper { return drift{r.X} }))
	require.InDeltaSlice(t, []float64{1, 1, 3.5, 6, 0.25, 0.75}, res.X, 1e-14)

	_, err := train.Train(t.Context(), noisySpiral(), start(), nil, methodFunc(func(*train.Run) train.Stepper { return nil }))
	require.ErrorContains(t, err, "no Stepper")
}
