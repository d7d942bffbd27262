package problems_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/problems"
	"github.com/viji-go/viji/vi/prox"
)

func must[T any](p T, err error) T {
	if err != nil {
		panic(err)
	}
	return p
}

// crossing has two trips that compete for link 1, and a road that no one takes.
func crossing() *problems.Problem {
	p := must(problems.Traffic(
		[]problems.Link{{Free: 2, Slope: 2, Power: 4}, {Slope: 1, Power: 2}, {Free: 2, Slope: 1}, {Free: 9, Slope: 1, Power: 4}},
		[]problems.Trip{{Demand: 2, Routes: [][]int{{0}, {1}}}, {Demand: 3, Routes: [][]int{{3}, {1}, {2}}}},
	))
	p.Solutions = [][]float64{{1, 1, 0, 1, 2}} // every route in use takes 4
	return p
}

// catalogue returns a small problem of each kind.
func catalogue() []*problems.Problem {
	return []*problems.Problem{
		must(problems.Cubic(3, 0.5)),
		must(problems.Chain(3)),
		must(problems.RockPaperScissors()),
		must(problems.RandomGame(4, 1)),
		must(problems.SkewCubic(6, 0.5, 1)),
		must(problems.Wavy(5, 1)),
		must(problems.NashCournot()),
		must(problems.Cournot(12)),
		must(problems.KojimaShindo()),
		must(problems.Obstacle(4)),
		must(problems.Braess()),
		crossing(),
		must(problems.Lasso(6, 9, 1)),
		must(problems.Denoising(8, 1)),
	}
}

func forEach(t *testing.T, test func(*testing.T, *problems.Problem)) {
	for _, p := range catalogue() {
		t.Run(p.Name, func(t *testing.T) { test(t, p) })
	}
}

func eval(p *problems.Problem, x []float64) []float64 {
	f := make([]float64, len(x))
	p.F.Eval(f, x)
	return f
}

func project(p *problems.Problem, x []float64) []float64 {
	y := slices.Clone(x)
	if p.Set != nil {
		p.Set.Project(y, x)
	}
	return y
}

func minus(a, b []float64) []float64 { return floats.SubTo(make([]float64, len(a)), a, b) }

func residual(p *problems.Problem, x []float64) float64 {
	f := eval(p, x)
	if floats.HasNaN(f) {
		return math.Inf(1)
	}
	z := minus(x, f)
	if p.Prox != nil {
		p.Prox.Prox(z, z, 1)
	}
	return floats.Distance(x, project(p, z), math.Inf(1))
}

func penalty(p *problems.Problem, x []float64) float64 {
	if p.Prox == nil {
		return 0
	}
	return p.Prox.(prox.Valuer).Value(x)
}

func around(x []float64, spread float64, rng *rand.Rand) []float64 {
	y := slices.Clone(x)
	for i := range y {
		y[i] += spread * rng.NormFloat64()
	}
	return y
}

// forPairs calls test with points of the set, both near each other and far apart.
func forPairs(p *problems.Problem, test func(x, y []float64, rng *rand.Rand)) {
	rng := rand.New(rand.NewPCG(1, 2))
	for k := range 600 {
		x := project(p, around(p.Start, 0.7, rng))
		test(x, project(p, around(x, math.Pow10(-k%3), rng)), rng)
	}
}

func TestSolutionsSolve(t *testing.T) {
	all := append(catalogue(),
		must(problems.Cubic(1, 2)), must(problems.Cubic(300, 50)), must(problems.Chain(1)), must(problems.Cournot(2)),
		must(problems.Cournot(10_000)), must(problems.RandomGame(2, 3)), must(problems.RandomGame(31, 2)), must(problems.SkewCubic(2, 0, 9)),
		must(problems.Lasso(1, 1, 2)), must(problems.Lasso(40, 100, 3)), must(problems.Denoising(2, 4)), must(problems.Denoising(500, 5)))
	for _, p := range all {
		require.Equal(t, p.Start, project(p, p.Start), p.Name)
		require.Greater(t, residual(p, p.Start), 1e-3, p.Name)
		for _, x := range p.Solutions {
			require.Less(t, residual(p, x), 1e-12, p.Name)
			require.Zero(t, p.Distance(x))
			if p.Gap != nil {
				require.InDelta(t, 0, p.Gap(x), 1e-12, p.Name)
			}
		}
	}
}

func TestClassesAndGapsAreTrue(t *testing.T) {
	forEach(t, func(t *testing.T, p *problems.Problem) {
		monotone := true
		forPairs(p, func(x, y []float64, _ *rand.Rand) {
			h := minus(x, y)
			monotone = monotone && floats.Dot(minus(eval(p, x), eval(p, y)), h) >= p.Mu*floats.Dot(h, h)-1e-12
			if p.Class >= problems.Minty && len(p.Solutions) > 0 {
				require.Greater(t, floats.Dot(eval(p, x), minus(x, p.Solutions[0]))+penalty(p, x)-penalty(p, p.Solutions[0]), -1e-12)
			}
			if p.Gap != nil {
				require.Positive(t, p.Gap(x))
			}
		})
		if p.Class != problems.General {
			require.Equal(t, p.Class == problems.Monotone, monotone)
		}
	})
}

func TestLipschitzConstantsAreTrue(t *testing.T) {
	forEach(t, func(t *testing.T, p *problems.Problem) {
		op, n := p.F.(*ad.Operator), len(p.Start)
		atX, atY := make([]float64, n), make([]float64, n)
		forPairs(p, func(x, y []float64, rng *rand.Rand) {
			v := around(make([]float64, n), 1, rng)
			floats.Scale(1/floats.Norm(v, 2), v)
			for k, L := range p.Lipschitz {
				if !math.IsInf(L, 1) {
					op.Derivative(atX, x, slices.Repeat([][]float64{v}, k)...)
					op.Derivative(atY, y, slices.Repeat([][]float64{v}, k)...)
					require.LessOrEqual(t, floats.Distance(atX, atY, 2), L*floats.Distance(x, y, 2)+1e-12, "L%d", k)
				}
			}
		})
	})
}

func TestOperatorsFollowTheirFormulas(t *testing.T) {
	price := 5 * math.Pow(2.0/4, 1/1.1)
	for _, c := range []struct {
		p       *problems.Problem
		x, want []float64
	}{
		{must(problems.Cubic(2, 2)), []float64{3, 4, 1, 5}, []float64{1 + 15, 4 + 20, 2, -4}},
		{must(problems.Cournot(2)), []float64{1, 3}, []float64{2 - price*(1-1/4.4), 8.5 - price*(1-3/4.4)}},
		{must(problems.Obstacle(2)), []float64{1, 2, 3, 5}, []float64{-1 - 1.0/9, 2 - 1.0/9, 6 - 1.0/9, 15 - 1.0/9}},
		{must(problems.KojimaShindo()), []float64{1, 2, 3, 4}, []float64{24, 43, 46, 28}},
		{must(problems.Braess()), []float64{2, 2, 2}, []float64{92, 92, 92}},
		{must(problems.MatrixGame(mat.NewDense(1, 2, []float64{3, 5}))), []float64{1, 0.5, 0.5}, []float64{4, -3, -5}},
	} {
		require.InDeltaSlice(t, c.want, eval(c.p, c.x), 1e-13, c.p.Name)
	}
}

func TestChainRevealsOneEntryACall(t *testing.T) {
	p := must(problems.Chain(10))
	x := p.Start
	for calls := 1; calls <= len(x); calls++ {
		x = minus(x, eval(p, x))
		require.LessOrEqual(t, floats.Count(func(v float64) bool { return v != 0 }, x), calls)
	}
}

func TestBadArguments(t *testing.T) {
	refusal := func(_ *problems.Problem, err error) error { return err }
	road, trip := []problems.Link{{Slope: 1}}, []problems.Trip{{Demand: 1, Routes: [][]int{{0}}}}
	for want, err := range map[string]error{
		"d is 0":               refusal(problems.Cubic(0, 1)),
		"rho is NaN":           refusal(problems.Cubic(5, math.NaN())),
		"d is -1":              refusal(problems.Chain(-1)),
		"firms is 2000000000":  refusal(problems.Cournot(2e9)),
		"side is 20000":        refusal(problems.Obstacle(20000)),
		"mu is -1":             refusal(problems.SkewCubic(5, -1, 0)),
		"n is 1":               refusal(problems.Wavy(1, 0)),
		"n is 0":               refusal(problems.RandomGame(0, 0)),
		"lasso's n is 0":       refusal(problems.Lasso(3, 0, 0)),
		"length is 1":          refusal(problems.Denoising(1, 0)),
		"no payoff":            refusal(problems.MatrixGame(nil)),
		"rows is 0":            refusal(problems.MatrixGame(new(mat.Dense))),
		"column 1 is +Inf":     refusal(problems.MatrixGame(mat.NewDense(1, 2, []float64{0, math.Inf(1)}))),
		"needs a link":         refusal(problems.Traffic(nil, trip)),
		"Power is 0.5":         refusal(problems.Traffic([]problems.Link{{Power: 0.5}}, trip)),
		"trip 0 has no route":  refusal(problems.Traffic(road, []problems.Trip{{Demand: 1}})),
		"Demand is -1":         refusal(problems.Traffic(road, []problems.Trip{{Demand: -1}})),
		"trip 0 uses link 3, ": refusal(problems.Traffic(road, []problems.Trip{{Demand: 1, Routes: [][]int{{3}}}})),
	} {
		require.ErrorContains(t, err, want)
	}
}
