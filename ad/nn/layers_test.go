package nn_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/ad/nn"
)

// layerCase is a layer named "l", the shape of its input, and its twin in PyTorch.
type layerCase struct {
	name    string
	input   []int
	indices int // the input holds indices below it, if it is not 0
	build   func(g *gorgonia.ExprGraph, rng *rand.Rand) nn.Layer
	torch   string
}

func layerCases() []layerCase {
	type graph = *gorgonia.ExprGraph
	up := ad.Window{Stride: [2]int{2, 2}, Pad: [2]int{1, 1}}
	odd := ad.Window{Stride: [2]int{2, 3}, Dilation: [2]int{2, 1}, OutputPad: [2]int{1, 2}, Groups: 2}
	batchNorm := func(g graph, _ *rand.Rand) nn.Layer { return nn.NewBatchNorm(g, "l", 3) }
	return []layerCase{
		{"Linear", []int{4, 3}, 0, func(g graph, r *rand.Rand) nn.Layer { return nn.NewLinear(g, "l", r, 3, 3) }, "Linear(3, 3)"},
		{"Linear without bias", []int{2, 4, 3}, 0, func(g graph, r *rand.Rand) nn.Layer { return nn.NewLinear(g, "l", r, 3, 5).WithoutBias() },
			"Linear(3, 5, bias=False)"},
		{"grouped Conv2D", []int{2, 4, 5, 5}, 0, func(g graph, r *rand.Rand) nn.Layer { return nn.NewConv2D(g, "l", r, 4, 6, 3, ad.Window{Groups: 2}) },
			"Conv2d(4, 6, 3, groups=2)"},
		{"ConvTranspose2D", []int{2, 3, 3, 4}, 0, func(g graph, r *rand.Rand) nn.Layer { return nn.NewConvTranspose2D(g, "l", r, 3, 2, 4, up) },
			"ConvTranspose2d(3, 2, 4, 2, 1)"},
		{"odd ConvTranspose2D", []int{2, 4, 2, 3}, 0, func(g graph, r *rand.Rand) nn.Layer {
			return nn.NewConvTranspose2D(g, "l", r, 4, 6, 2, odd).WithoutBias()
		},
			"ConvTranspose2d(4, 6, 2, (2, 3), 0, (1, 2), 2, False, (2, 1))"},
		{"depthwise Conv2D", []int{2, 5, 6, 5}, 0, func(g graph, r *rand.Rand) nn.Layer {
			return nn.NewConv2D(g, "l", r, 5, 5, 3, ad.Window{Stride: [2]int{2, 1}, Pad: [2]int{1, 2}, Dilation: [2]int{1, 2}, Groups: 5})
		}, "Conv2d(5, 5, 3, (2, 1), (1, 2), (1, 2), 5)"},
		{"AvgPool2D", []int{2, 3, 5, 6}, 0, func(graph, *rand.Rand) nn.Layer {
			return nn.Func(func(x ad.Expr) ad.Expr { return x.AvgPool2D(3, 2, up) })
		}, "AvgPool2d((3, 2), 2, 1)"},
		{"BatchNorm of rows", []int{5, 3}, 0, batchNorm, "BatchNorm1d(3)"},
		{"BatchNorm of images", []int{4, 3, 2, 5}, 0, batchNorm, "BatchNorm2d(3)"},
		{"LayerNorm", []int{3, 2, 4, 5}, 0, func(g graph, _ *rand.Rand) nn.Layer { return nn.NewLayerNorm(g, "l", 4, 5) }, "LayerNorm((4, 5))"},
		{"GroupNorm", []int{3, 6, 2, 2}, 0, func(g graph, _ *rand.Rand) nn.Layer { return nn.NewGroupNorm(g, "l", 2, 6) }, "GroupNorm(2, 6)"},
		{"Embedding", []int{3, 4}, 5, func(g graph, r *rand.Rand) nn.Layer { return nn.NewEmbedding(g, "l", r, 5, 3) }, "Embedding(5, 3)"},
		{"Residual", []int{4, 3}, 0, func(g graph, r *rand.Rand) nn.Layer {
			return nn.Residual{Body: nn.Sequence{nn.NewLinear(g, "l", r, 3, 3), nn.Tanh()}}
		}, "Residual(3, 3)"},
		{"Dropout", []int{4, 6}, 0, func(graph, *rand.Rand) nn.Layer { return nn.Dropout(0.25) }, "MaskedDropout(0.25)"},
		{"ClassCrossEntropy", []int{3, 4}, 0, func(g graph, _ *rand.Rand) nn.Layer {
			return nn.Func(func(x ad.Expr) ad.Expr { return nn.ClassCrossEntropy(x, ad.Data(g, "classes", []float64{3, 0, 3})) })
		}, "ClassLoss([3, 0, 3])"},
		{"spectral Linear", []int{4, 3}, 0, func(g graph, r *rand.Rand) nn.Layer { return nn.NewSpectralNorm("l", r, nn.NewLinear(g, "l", r, 3, 5)) },
			"spectral_norm(Linear(3, 5))"},
		{"spectral Linear of one output", []int{4, 3}, 0, func(g graph, r *rand.Rand) nn.Layer { return nn.NewSpectralNorm("l", r, nn.NewLinear(g, "l", r, 3, 1)) },
			"spectral_norm(Linear(3, 1))"},
		{"instance norm", []int{1, 3, 4}, 0, func(g graph, _ *rand.Rand) nn.Layer { return nn.NewGroupNorm(g, "l", 3, 3) }, "InstanceNorm1d(3, affine=True)"},
		{"GroupNorm of one group", []int{1, 3}, 0, func(g graph, _ *rand.Rand) nn.Layer { return nn.NewGroupNorm(g, "l", 1, 3) }, "GroupNorm(1, 3)"},
		{"spectral Conv2D", []int{2, 2, 4, 4}, 0, func(g graph, r *rand.Rand) nn.Layer {
			return nn.NewSpectralNorm("l", r, nn.NewConv2D(g, "l", r, 2, 3, 2, ad.Window{}))
		}, "spectral_norm(Conv2d(2, 3, 2))"},
		{"spectral ConvTranspose2D", []int{2, 3, 2, 2}, 0, func(g graph, r *rand.Rand) nn.Layer {
			return nn.NewSpectralNorm("l", r, nn.NewConvTranspose2D(g, "l", r, 3, 2, 4, up))
		}, "spectral_norm(ConvTranspose2d(3, 2, 4, 2, 1))"},
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func normals(rng *rand.Rand, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	return values
}

// problem is a layer's output, and the gradient of Σ sin(output + phases), at a random point.
type problem struct {
	output   *ad.Function
	gradient *ad.Operator
	x        []float64
	phases   []float64
	indices  []float64
}

func (c layerCase) problem() problem {
	g, rng := gorgonia.NewGraph(), seeded(1)
	layer, x := c.build(g, rng), ad.Input(g, "x", c.input...)
	var p problem
	variables := ad.Group(x, layer.Weights())
	if c.indices > 0 {
		for range x.Node().Shape().TotalSize() {
			p.indices = append(p.indices, float64(rng.IntN(c.indices)))
		}
		x, variables = ad.Data(g, "indices", p.indices, c.input...), layer.Weights()
	}
	y := layer.Apply(x).Reshape(-1)
	p.output = must(ad.Compile(y, variables))
	p.phases = normals(rng, p.output.Len())
	p.gradient = must(ad.Gradient(y.Add(ad.Const(g, p.phases)).Sin().Sum(), variables))
	p.x = normals(rng, p.gradient.Dim())
	return p
}

type evaluator interface{ Eval(dst, x []float64) }

func eval(f evaluator, n int, x []float64) []float64 {
	dst := make([]float64, n)
	f.Eval(dst, x)
	return dst
}

func stateOf(op *ad.Operator) []float64 {
	n := 0
	for _, b := range op.StateBlocks() {
		n += b.Len()
	}
	state := make([]float64, n)
	op.State(state)
	return state
}

func TestEveryLayerHasExactDerivativesInBothModes(t *testing.T) {
	for _, c := range layerCases() {
		t.Run(c.name, func(t *testing.T) {
			p := c.problem()
			n := len(p.x)
			for _, training := range []bool{true, false} {
				p.output.SetTraining(training)
				p.gradient.SetTraining(training)
				require.NoError(t, ad.Check(p.output, p.x, 2))
				require.NoError(t, ad.Check(p.gradient, p.x, 2))

				slopes, want := eval(p.output, p.output.Len(), p.x), make([]float64, n)
				for i := range slopes {
					slopes[i] = math.Cos(slopes[i] + p.phases[i])
				}
				p.output.VJP(want, p.x, slopes)
				require.InDeltaSlice(t, want, eval(p.gradient, n, p.x), 1e-10)
				require.InDeltaSlice(t, want, eval(p.gradient.Float32(), n, p.x), 1e-4*(1+slices.Max(want)))
			}
		})
	}
}

// standardized is the values less their mean, over their deviation, by plain loops.
func standardized(values []float64) []float64 {
	mean, variance := stat.PopMeanVariance(values, nil)
	out := make([]float64, len(values))
	for i, v := range values {
		out[i] = (v - mean) / math.Sqrt(variance+1e-5)
	}
	return out
}

func TestNormalisationsMatchPlainLoops(t *testing.T) {
	const batch, channels, pixels = 3, 4, 5
	values := normals(seeded(2), batch*channels*pixels)
	g := gorgonia.NewGraph()
	x := ad.Const(g, values, batch, channels, pixels)
	for name, c := range map[string]struct {
		layer nn.Layer
		group func(sample, channel int) int
	}{
		"batch": {nn.NewBatchNorm(g, "batch", channels), func(_, c int) int { return c }},
		"layer": {nn.NewLayerNorm(g, "layer", channels, pixels), func(s, _ int) int { return s }},
		"group": {nn.NewGroupNorm(g, "group", 2, channels), func(s, c int) int { return 2*s + c/2 }},
	} {
		f := must(ad.Compile(c.layer.Apply(x), c.layer.Weights()))
		weights := normals(seeded(3), f.Dim())
		got, groups, places := eval(f, f.Len(), weights), map[int][]float64{}, map[int][]int{}
		for i, v := range values {
			k := c.group(i/(channels*pixels), i/pixels%channels)
			groups[k], places[k] = append(groups[k], v), append(places[k], i)
		}
		half := len(weights) / 2
		for k, group := range groups {
			for j, z := range standardized(group) {
				own := places[k][j] % (channels * pixels) * half / (channels * pixels)
				require.InDelta(t, z*weights[own]+weights[half+own], got[places[k][j]], 1e-12, name)
			}
		}
	}
}

func TestBatchNormKeepsItsDigitsFarFromZero(t *testing.T) {
	values := []float64{4096, 4097, 4098, 4101}
	g := gorgonia.NewGraph()
	f := must(ad.Compile(nn.NewBatchNorm(g, "n", 1).Apply(ad.Data(g, "x", values, 4, 1)), nil)).Float32()
	require.InDeltaSlice(t, standardized(values), eval(f, 4, nil), 1e-6)
}

func TestRunningStatisticsFollowEachUseInOrder(t *testing.T) {
	g := gorgonia.NewGraph()
	norm := nn.NewBatchNorm(g, "n", 1)
	first, second := ad.Data(g, "first", []float64{1, 3}, 2, 1), ad.Data(g, "second", []float64{10, 14}, 2, 1)
	op := must(ad.Gradient(norm.Apply(first).Add(norm.Apply(second)).Sin().Sum(), norm.Weights()))
	before := eval(op, 2, op.Start())
	require.Equal(t, before, eval(op, 2, op.Start()))
	require.Equal(t, []float64{0, 1}, stateOf(op), "evaluating moves nothing")

	mean, variance := 0.9*0.1*2+0.1*12, 0.9*(0.9+0.1*2)+0.1*8
	for range 2 { // the second has nothing to do
		op.Advance()
		require.InDeltaSlice(t, []float64{mean, variance}, stateOf(op), 1e-14)
	}

	op.SetTraining(false)
	eval(op, 2, op.Start())
	op.Advance()
	require.NoError(t, op.Store(op.Start()))
	f := must(ad.Compile(norm.Apply(ad.Data(g, "one", []float64{5}, 1, 1)), nil))
	require.ErrorContains(t, f.Validate(), "one value a channel")
	f.SetTraining(false)
	require.InDelta(t, (5-mean)/math.Sqrt(variance+1e-5), eval(f, 1, nil)[0], 1e-14)
}

func TestSpectralNormFollowsTheLargestSingularValue(t *testing.T) {
	g, rng := gorgonia.NewGraph(), seeded(4)
	layer := nn.NewSpectralNorm("l", rng, nn.NewDense(g, "l", rng, 3, 5).WithoutBias())
	require.NoError(t, nn.Init(layer, rng, nn.Normal(10)))
	f := must(ad.Compile(layer.Apply(ad.Const(g, []float64{1, 0, 0, 0, 1, 0, 0, 0, 1}, 3, 3)), layer.Weights()))
	largest := func(x []float64) float64 {
		var svd mat.SVD
		require.True(t, svd.Factorize(mat.NewDense(3, 5, eval(f, 15, x)), mat.SVDNone))
		return svd.Values(nil)[0]
	}
	require.InDelta(t, 1, largest(f.Start()), 1e-3)

	other := normals(rng, 15)
	require.Greater(t, largest(other), 1.1)
	for range 100 {
		f.Advance()
		eval(f, 15, other)
	}
	require.InDelta(t, 1, largest(other), 1e-9)
}

func TestDropoutDropsItsShareByTheSeed(t *testing.T) {
	const n, p = 20_000, 0.3
	g := gorgonia.NewGraph()
	x, drop := ad.Input(g, "x", n), nn.Dropout(p)
	f, ones := must(ad.Compile(ad.Group(drop.Apply(x), drop.Apply(x)), x)), slices.Repeat([]float64{1}, n)
	f.Seed(1)
	first := eval(f, 2*n, ones)
	require.Equal(t, []float64{0, 1 / (1 - p)}, slices.Compact(slices.Sorted(slices.Values(first))))
	require.InDelta(t, 1, stat.Mean(first, nil), 0.015)
	require.InDelta(t, 0, stat.Correlation(first[:n], first[n:], nil), 0.03, "two uses")
	require.InDelta(t, 0, stat.Correlation(first[1:], first[:2*n-1], nil), 0.03, "neighbours")
	f.Seed(2)
	require.InDelta(t, 0, stat.Correlation(first, eval(f, 2*n, ones), nil), 0.03, "two seeds")
	f.Seed(1)
	require.Equal(t, first, eval(f, 2*n, ones))
	require.InDeltaSlice(t, first, eval(f.Float32(), 2*n, ones), 1e-6)
	f.SetTraining(false)
	require.Equal(t, ones, eval(f, 2*n, ones)[:n])
	require.Equal(t, []float64{0, 0}, valueOf(t, nn.Dropout(1).Apply(ad.Const(g, []float64{1, 2}))))
}

func TestCrossEntropyAllowsClassesThatAreRuledOut(t *testing.T) {
	g := gorgonia.NewGraph()
	logits, at := ad.Input(g, "logits", 1, 3), []float64{1, 2, math.Inf(-1)}
	for _, loss := range []ad.Expr{
		nn.CrossEntropy(logits, ad.Data(g, "targets", []float64{1, 0, 0}, 1, 3)),
		nn.ClassCrossEntropy(logits, ad.Data(g, "classes", []float64{0})),
	} {
		op, value, share := must(ad.Gradient(loss, logits)), []float64{0}, math.E/(1+math.E)
		op.Losses(value, at)
		require.InDelta(t, math.Log(1+math.E), value[0], 1e-15)
		require.InDeltaSlice(t, []float64{-share, share, 0}, eval(op, 3, at), 1e-15)
		product := make([]float64, 3)
		op.JVP(product, at, []float64{1, 0, 1})
		require.InDeltaSlice(t, []float64{share * (1 - share), -share * (1 - share), 0}, product, 1e-15)
	}
	ruledOut := nn.ClassCrossEntropy(ad.Const(g, at, 1, 3), ad.Const(g, []float64{2}))
	require.Equal(t, []float64{math.Inf(1)}, valueOf(t, ruledOut))
}

func TestInitializersHaveTheirVariance(t *testing.T) {
	const in, out, area = 40, 10, 9
	for name, c := range map[string]struct {
		init nn.Initializer
		want float64
	}{
		"Glorot":       {nn.Glorot(), 2.0 / ((in + out) * area)},
		"He":           {nn.He(0.5), 2 / (1.25 * in * area)},
		"FanInUniform": {nn.FanInUniform(), 1.0 / (3 * in * area)},
		"Normal":       {nn.Normal(0.02), 0.0004},
	} {
		g, rng := gorgonia.NewGraph(), seeded(5)
		dense, linear := nn.NewDense(g, "d", rng, in*area, out*area), nn.NewLinear(g, "l", rng, in*area, out*area)
		conv, up := nn.NewConv2D(g, "c", rng, in, out, 3, ad.Window{}), nn.NewConvTranspose2D(g, "t", rng, in, out, 3, ad.Window{})
		norm := nn.NewBatchNorm(g, "n", 2)
		require.NoError(t, nn.Init(nn.Sequence{dense, nn.Residual{Body: nn.Residual{Body: nn.Sequence{conv, nn.ReLU(), norm}}, Shortcut: up}, linear}, rng, c.init))
		for _, w := range []ad.Expr{dense.W, linear.W, conv.W, up.W} {
			require.InEpsilon(t, c.want, stat.Variance(valueOf(t, w), nil), 0.1, name)
		}
		require.Equal(t, []float64{1, 1}, valueOf(t, norm.W))
	}
}

func TestLayerInsideAFuncIsUnowned(t *testing.T) {
	g, rng := gorgonia.NewGraph(), seeded(6)
	inner, last, x := nn.NewDense(g, "inner", rng, 2, 2), nn.NewDense(g, "last", rng, 2, 1), random(g, rng, 3, 2)
	closure := nn.Sequence{nn.Func(func(x ad.Expr) ad.Expr { return x.Add(inner.Apply(x)) }), last}
	residual := nn.Sequence{nn.Residual{Body: inner}, last}
	require.Equal(t, valueOf(t, closure.Apply(x)), valueOf(t, residual.Apply(x)))
	require.Equal(t, []string{"inner.weight", "inner.bias"}, must(ad.Gradient(closure.Apply(x).Sum(), closure.Weights())).Unowned())
	require.Empty(t, must(ad.Gradient(residual.Apply(x).Sum(), residual.Weights())).Unowned())
}

func TestSamplerEqualsANetworkBuiltAtThatSize(t *testing.T) {
	g, rng := gorgonia.NewGraph(), seeded(7)
	embedding := nn.NewEmbedding(g, "e", rng, 3, 2)
	body := nn.Sequence{nn.NewDense(g, "d", rng, 2, 5), nn.NewBatchNorm(g, "n", 5), nn.Dropout(0.5)}
	generate := func(z, labels ad.Expr) ad.Expr { return body.Apply(z.Add(embedding.Apply(labels))) }
	noise, labels := ad.Normal(g, "noise", 4, 2), ad.Data(g, "labels", []float64{0, 1, 2, 0})
	fake, weights := generate(noise, labels), ad.Group(embedding.Weights(), body.Weights())
	op := must(ad.Gradient(fake.Sin().Sum(), weights))
	sampler, x := must(nn.NewSampler(op, fake, noise, labels)), normals(rng, op.Dim())
	eval(op, len(x), x)
	op.Advance()
	require.NoError(t, op.Store(x))

	for _, n := range []int{1, 4, 11} {
		z, classes := normals(rng, 2*n), slices.Repeat([]float64{2, 0, 1}, 4)[:n]
		want := must(ad.Compile(generate(ad.Const(g, z, n, 2), ad.Const(g, classes)), nil))
		want.SetTraining(false)
		require.InDeltaSlice(t, eval(want, 5*n, nil), must(sampler.Sample(x, n, z, classes)), 1e-13)
	}

	drawing := must(nn.NewSampler(op, fake))
	drawn := must(drawing.Sample(x, 8))
	require.NotEqual(t, drawn[:20], drawn[20:])
	drawing.Seed = 0
	require.Equal(t, drawn, must(drawing.Sample(x, 8)))

	_, err := sampler.Sample(x, 1, []float64{0, 0}, []float64{3})
	require.ErrorContains(t, err, "not an index from 0 to 2")
	_, err = sampler.Sample(x, 2, []float64{0, 0}, []float64{0, 0})
	require.ErrorContains(t, err, "input 0 has 2 values")
	_, err = sampler.Sample(x[1:], 0, nil, nil)
	require.ErrorContains(t, err, "x has")
}

func TestFaultsOfLayersNameTheirCause(t *testing.T) {
	g, rng := gorgonia.NewGraph(), seeded(8)
	x := random(g, rng, 2, 6)
	for want, e := range map[string]ad.Expr{
		"with the channels (5)":    nn.NewBatchNorm(g, "n", 5).Apply(x),
		"must hold from 1":         nn.NewBatchNorm(g, "n", 0).Apply(x),
		"does not end in that":     nn.NewLayerNorm(g, "n", 2).Apply(x),
		"4 equal groups":           nn.NewGroupNorm(g, "n", 4, 6).Apply(x),
		"0 equal groups":           nn.NewGroupNorm(g, "n", 0, 6).Apply(x),
		"into 2 groups":            nn.NewConvTranspose2D(g, "c", rng, 3, 4, 1, ad.Window{Groups: 2}).Apply(x),
		"probability 1.5":          nn.Dropout(1.5).Apply(x),
		"give it a Shortcut":       nn.Residual{Body: nn.NewDense(g, "d", rng, 6, 1)}.Apply(x),
		"needs a Body":             nn.Residual{}.Apply(x),
		"it got nn.Func":           nn.NewSpectralNorm("s", rng, nn.ReLU()).Apply(x),
		"has no random source":     nn.NewSpectralNorm("s", rng, nn.NewEmbedding(g, "e", nil, 2, 2)).Apply(x),
		"without its last axis":    nn.ClassCrossEntropy(x, ad.Input(g, "classes", 2, 1)),
		"an Expr was never assign": nn.BatchNorm{}.Apply(x),
	} {
		require.ErrorContains(t, e.Err(), want)
	}
	require.ErrorContains(t, nn.Init(struct{ nn.Layer }{nn.NewDense(g, "d", rng, 1, 1)}, rng, nn.Glorot()), "no method Layers")
}
