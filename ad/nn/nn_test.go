package nn_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/ad/nn"
)

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func random(g *gorgonia.ExprGraph, rng *rand.Rand, shape ...int) ad.Expr {
	n := 1
	for _, length := range shape {
		n *= length
	}
	values := make([]float64, n)
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	return ad.Const(g, values, shape...)
}

// valueOf evaluates expressions at the values bound to their inputs.
func valueOf(t *testing.T, outputs ...ad.Expr) []float64 {
	t.Helper()
	f, err := ad.Compile(ad.Exprs(outputs), nil)
	require.NoError(t, err)
	values := make([]float64, f.Len())
	f.Eval(values, nil)
	return values
}

func TestLayersMatchTheirSums(t *testing.T) {
	g := gorgonia.NewGraph()
	dense := nn.Dense{W: ad.Const(g, []float64{1, 2, 3, 4, 5, 6}, 2, 3), B: ad.Const(g, []float64{10, 20, 30})}
	require.Equal(t, []float64{7, 17, 27, 18, 30, 42}, valueOf(t, dense.Apply(ad.Const(g, []float64{1, -1, 0, 2}, 2, 2))))

	image := ad.Const(g, []float64{1, 2, 3, 4, 5, 6}, 1, 1, 2, 3)
	conv := nn.Conv2D{W: ad.Const(g, []float64{1, 0, 0, 1, 0, 1, 0, 0}, 2, 1, 2, 2), B: ad.Const(g, []float64{100, 200})}
	require.Equal(t, []float64{106, 108, 202, 203}, valueOf(t, conv.Apply(image)))
	require.Equal(t, []float64{1, 1, 2, 2, 1, 1, 2, 2}, valueOf(t, nn.Upsample2D(2).Apply(ad.Const(g, []float64{1, 2}, 1, 1, 1, 2))))
}

func TestActivations(t *testing.T) {
	x := ad.Const(gorgonia.NewGraph(), []float64{-2})
	got := valueOf(t, nn.ReLU()(x), nn.LeakyReLU(0.2)(x), nn.Tanh()(x), nn.Sigmoid()(x), nn.Softplus()(x), nn.SiLU()(x))
	sigmoid := 1 / (1 + math.Exp(2))
	require.InDeltaSlice(t, []float64{0, -0.4, math.Tanh(-2), sigmoid, math.Log1p(math.Exp(-2)), -2 * sigmoid}, got, 1e-15)
}

func TestInitialWeightsFollowTheSeed(t *testing.T) {
	weights := func(seed uint64) []float64 {
		return valueOf(t, nn.NewDense(gorgonia.NewGraph(), "d", seeded(seed), 40, 60).W)
	}
	w := weights(1)
	require.Equal(t, w, weights(1))
	require.NotEqual(t, w, weights(2))
	require.InDelta(t, math.Sqrt(0.06), slices.Max(w), 2e-3)
	require.InDelta(t, -math.Sqrt(0.06), slices.Min(w), 2e-3)
}

func TestSharedLayerCountsOnce(t *testing.T) {
	d := nn.NewDense(gorgonia.NewGraph(), "d", seeded(1), 2, 2)
	require.Len(t, nn.Sequence{d, nn.Tanh(), nn.Sequence{d}}.Weights().Nodes(), 2)
}

func TestLossesStayFiniteOnHugeLogits(t *testing.T) {
	g := gorgonia.NewGraph()
	data, fake := ad.Const(g, []float64{-1000, 3000}), ad.Const(g, []float64{-2000, 4000})
	both := func(generator, critic ad.Expr) []float64 { return valueOf(t, generator, critic) }
	require.Equal(t, []float64{1000, 2500}, both(nn.NonSaturating(data, fake)))
	require.Equal(t, []float64{-1000, 0}, both(nn.Wasserstein(data, fake)))
	require.Equal(t, []float64{-1000, 500.5 + 2000.5}, both(nn.Hinge(data, fake)))
	require.Equal(t, []float64{2000}, valueOf(t, nn.BinaryCrossEntropy(data, ad.Const(g, []float64{1, 0}))))

	logits, targets := ad.Const(g, []float64{1000, 0, 5, 5}, 2, 2), ad.Const(g, []float64{0, 1, 1, 0}, 2, 2)
	require.InDelta(t, (1000+math.Ln2)/2, valueOf(t, nn.CrossEntropy(logits, targets))[0], 1e-12)
}

// The cases are those of keras-io issue 910 and PyTorch issue 2534.
func TestPenaltyOfALinearCritic(t *testing.T) {
	g := gorgonia.NewGraph()
	w := ad.Input(g, "w", 2, 1)
	critic := nn.Func(func(x ad.Expr) ad.Expr { return x.MatMul(w) })
	x := random(g, seeded(1), 3, 2)
	penalty := nn.GradientPenalty(critic, x)
	f, err := ad.Compile(ad.Group(penalty, penalty.Grad(w), nn.R1(critic, x)), w)
	require.NoError(t, err)

	got := make([]float64, 4)
	f.Eval(got, []float64{3, 4})
	require.InDeltaSlice(t, []float64{16, 4.8, 6.4, 12.5}, got, 1e-13)
	f.Eval(got, []float64{0, 0})
	require.InDeltaSlice(t, []float64{1, 0, 0, 0}, got, 0)
	f.JVP(got, []float64{0, 0}, []float64{1, 2})
	for _, v := range got {
		require.False(t, math.IsNaN(v) || math.IsInf(v, 0), got)
	}
}

// A norm along one axis would give 6.5, and one over the batch another value again.
func TestPenaltyTakesOneNormForEachSample(t *testing.T) {
	g := gorgonia.NewGraph()
	halfSquares := nn.Func(func(x ad.Expr) ad.Expr { return x.Square().Sum(1, 2).Scale(0.5) })
	require.InDelta(t, 16, valueOf(t, nn.GradientPenalty(halfSquares, ad.Const(g, []float64{3, 0, 0, 4}, 1, 2, 2)))[0], 1e-13)
	require.InDelta(t, 8, valueOf(t, nn.GradientPenalty(halfSquares, ad.Const(g, []float64{3, 0, 0, 4, 0, 1, 0, 0}, 2, 2, 2)))[0], 1e-13)
}

func TestInterpolateMixesWholeSamples(t *testing.T) {
	g := gorgonia.NewGraph()
	a, b := ad.Const(g, []float64{0, 0, 4, 4}, 2, 2), ad.Const(g, []float64{2, 4, 8, 0}, 2, 2)
	require.Equal(t, []float64{1, 2, 5, 3}, valueOf(t, nn.Interpolate(a, b, ad.Const(g, []float64{0.5, 0.25}))))
}

func TestConvolutionalGANHasExactDerivatives(t *testing.T) {
	g, rng := gorgonia.NewGraph(), seeded(1)
	same := ad.Window{Pad: [2]int{1, 1}}
	generator := nn.Sequence{
		nn.NewDense(g, "g.0", rng, 3, 8), nn.SiLU(), nn.Reshape(2, 2, 2), nn.Upsample2D(2), nn.NewConv2D(g, "g.1", rng, 2, 1, 3, same),
	}
	critic := nn.Sequence{nn.NewConv2D(g, "c.0", rng, 1, 2, 3, ad.Window{}), nn.Tanh(), nn.Reshape(-1), nn.NewDense(g, "c.1", rng, 8, 1)}
	data, fake := random(g, rng, 3, 1, 4, 4), generator.Apply(random(g, rng, 3, 3))
	generatorLoss, criticLoss := nn.NonSaturating(critic.Apply(data), critic.Apply(fake))
	criticLoss = criticLoss.Add(nn.R1(critic, data)).Add(nn.GradientPenalty(critic, nn.Interpolate(data, fake, random(g, rng, 3))))
	op, err := ad.Game(ad.Player{Loss: generatorLoss, Vars: generator.Weights()}, ad.Player{Loss: criticLoss, Vars: critic.Weights()})
	require.NoError(t, err)
	x := op.Start()
	require.NoError(t, ad.Check(op, x, 1))

	// F itself, against differences of each player's loss.
	losses, err := ad.Compile(ad.Group(generatorLoss, criticLoss), ad.Group(generator.Weights(), critic.Weights()))
	require.NoError(t, err)
	f, above, below := make([]float64, len(x)), make([]float64, 2), make([]float64, 2)
	op.Eval(f, x)
	for _, b := range op.Blocks() {
		for i := b.Offset; i < b.Offset+b.Len(); i++ {
			y := slices.Clone(x)
			y[i] += 1e-6
			losses.Eval(above, y)
			y[i] -= 2e-6
			losses.Eval(below, y)
			require.InDelta(t, (above[b.Player]-below[b.Player])/2e-6, f[i], 1e-7, b.Entry(i-b.Offset))
		}
	}
}

func TestFaultsAreErrors(t *testing.T) {
	g, rng := gorgonia.NewGraph(), seeded(1)
	x := ad.Input(g, "x", 4, 3)
	for want, e := range map[string]ad.Expr{
		"shape [3 0]":         nn.NewDense(g, "d", rng, 3, 0).Apply(x),
		"from 1 to":           nn.NewDense(g, "d", rng, 1<<20, 1<<20).Apply(x),
		"no random source":    nn.NewDense(g, "d", nil, 3, 1).Apply(x),
		"widths of its input": nn.NewMLP(g, "m", rng, nn.ReLU(), 3).Apply(x),
		"targets [4]":         nn.BinaryCrossEntropy(x.Slice(1, 0, 1), ad.Input(g, "y", 4)),
		"one class":           nn.CrossEntropy(x.Slice(1, 0, 1), ad.Input(g, "y", 4, 1)),
		"[4 1] and [4]":       nn.Interpolate(x.Slice(1, 0, 1), x.Sum(1), x.Sum(1)),
		"four axes":           nn.Upsample2D(2).Apply(x),
		`layer "b": MatMul`:   nn.Sequence{nn.Sequence{nn.NewDense(g, "a", rng, 3, 2), nn.NewLinear(g, "b", rng, 5, 1)}, nn.NewDense(g, "c", rng, 1, 1)}.Apply(x),
		"no batch":            nn.R1(nn.Tanh(), x.Sum()),
	} {
		require.ErrorContains(t, e.Err(), want)
	}
	require.Error(t, nn.NewMLP(g, "m", rng, nn.ReLU(), 3, -1).Weights().Err())
}
