package ad_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi/oracle"
)

var _ interface {
	oracle.Stateful
	oracle.Seeder
	oracle.Watcher
	oracle.AffineReporter
} = (*ad.Operator)(nil)

func stateOf(op *ad.Operator, n int) []float64 {
	state := make([]float64, n)
	op.State(state)
	return state
}

func watched(op *ad.Operator) map[string][]float64 {
	blocks := op.StartWatching()
	last := blocks[len(blocks)-1]
	all, byName := make([]float64, last.Offset+last.Len()), map[string][]float64{}
	op.Watched(all)
	for _, b := range blocks {
		byName[b.Name] = b.Of(all)
	}
	return byName
}

// counted is the identity, and counts its calls.
func counted(calls *int) func(ad.Expr) ad.Expr {
	return ad.Define("counted", func(x float64) float64 {
		*calls++
		return x
	}, func(ad.Expr) ad.Expr { return ad.Number(1) })
}

func TestWatchedValuesComeFromThePassThatGaveF(t *testing.T) {
	g, calls := gorgonia.NewGraph(), 0
	x, y := ad.Input(g, "x", 2), ad.Input(g, "y")
	shared := counted(&calls)(x.Dot(x).Add(y))
	free := built(t)(ad.MinMax(shared.Square(), x, y))
	require.NoError(t, free.Watch("shared", shared))
	require.NoError(t, free.Watch("x itself", x))
	require.NoError(t, free.Watch("slope", shared.Scale(-2)))
	require.ErrorContains(t, free.Watch("loss.0", x), "is taken")
	op := built(t)(free.Constrain(ad.AtMostZero("cap", x.Shift(-1.5)), ad.Zero("level", y.Shift(-7))))

	at := []float64{1, 2, 3, 0, 0, 0}
	want := eval(op, at)
	for _, op := range []*ad.Operator{op, op.Float32()} {
		require.True(t, math.IsNaN(watched(op)["shared"][0]), "before any pass")
		calls = 0
		overwritten := slices.Clone(at)
		op.Eval(overwritten, overwritten)
		require.Equal(t, want, overwritten)
		require.Equal(t, map[string][]float64{
			"loss.0": {64}, "loss.1": {-64}, "violation.cap": {0.5}, "violation.level": {4}, "shared": {8}, "x itself": {1, 2}, "slope": {-16},
		}, watched(op))
		require.Equal(t, 1, calls)
	}
}

func TestAPartComputesOnlyWhatGoesWithIt(t *testing.T) {
	g := gorgonia.NewGraph()
	var calls [2]int
	var players [2]ad.Player
	var inner [2]ad.Expr
	for i := range players {
		a, b := ad.Input(g, "a"), ad.Input(g, "b")
		inner[i] = counted(&calls[i])(a.Mul(b))
		players[i] = ad.Player{Loss: inner[i].Updating(ad.State(g, "s", []float64{0}), inner[i].Reshape(1), 0.5).Square().StopGradient().Add(inner[i].Square()), Vars: ad.Group(a, b)}
	}
	op := built(t)(ad.Game(players[:]...))
	require.NoError(t, op.Watch("second", inner[1].Shift(1)))
	op.StartWatching()
	at, dst := []float64{1, 2, 3, 4}, make([]float64, 4)

	op.EvalPart(dst, at, 0)
	op.Advance()
	require.Equal(t, [2]int{1, 0}, calls)
	require.Equal(t, []float64{1, 0}, stateOf(op, 2))
	require.Equal(t, []float64{8}, watched(op)["loss.0"])
	require.True(t, math.IsNaN(watched(op)["second"][0]))

	op.EvalPart(dst, at, 1)
	op.Advance()
	require.Equal(t, [2]int{1, 1}, calls)
	require.Equal(t, []float64{1, 6}, stateOf(op, 2))
	require.Equal(t, map[string][]float64{"loss.0": {8}, "loss.1": {288}, "second": {13}}, watched(op))
	require.Equal(t, eval(op, at), dst)
}

func TestStateMovesOnceForEachUse(t *testing.T) {
	g := gorgonia.NewGraph()
	x, s := ad.Input(g, "x", 1), ad.State(g, "s", []float64{0})
	y := x.Mul(s).Updating(s, x, 0.5)
	op := built(t)(built(t)(ad.New(y, x)).Constrain(ad.Zero("again", y)))
	require.NoError(t, op.Watch("aside", x.Updating(s, x.Scale(100), 1)))
	op.StartWatching()
	eval(op, []float64{2, 0})
	eval(op, []float64{8, 0})
	op.JVP(make([]float64, 2), []float64{100, 0}, []float64{1, 0})
	clone := op.Clone()
	op.Advance()
	require.Equal(t, []float64{4}, stateOf(op, 1), "the latest Eval counts")
	require.Equal(t, []float64{12, -12}, eval(op, []float64{3, 0}))
	require.Equal(t, []float64{0}, stateOf(clone, 1))

	require.NoError(t, op.SetState([]float64{7}))
	op.Advance()
	require.NoError(t, op.Reload())
	require.Equal(t, []float64{7}, stateOf(op, 1))
	require.ErrorContains(t, op.SetState([]float64{math.NaN()}), "s: value 0 is NaN")
	require.ErrorContains(t, op.SetState(nil), "has 1 numbers, not 0")
	require.ErrorContains(t, x.Updating(x, x, 1).Err(), "is not state")
}

func TestOnlyOneModeIsComputed(t *testing.T) {
	g, calls := gorgonia.NewGraph(), 0
	x := ad.Input(g, "x")
	op := built(t)(ad.Gradient(ad.ByMode(counted(&calls)(x).Square(), x.Pow(3)), x))
	evaluating := op.Clone()
	evaluating.SetTraining(false)
	require.Equal(t, []float64{27}, eval(evaluating, []float64{3}))
	require.Zero(t, calls)
	require.Equal(t, []float64{6}, eval(op, []float64{3}))
}

func TestNoiseHasItsDistribution(t *testing.T) {
	const n = 40_001
	g := gorgonia.NewGraph()
	f, err := ad.Compile(ad.Group(ad.Normal(g, "z", n), ad.Normal(g, "z", n), ad.Uniform(g, "u", n)), nil)
	require.NoError(t, err)
	all := make([]float64, 3*n)
	f.Seed(3)
	f.Eval(all, nil)
	normal, other, uniform := all[:n], all[n:2*n], all[2*n:]
	require.InDeltaSlice(t, []float64{0, 1, 0, 0.5, 1}, []float64{
		stat.Mean(normal, nil), stat.Variance(normal, nil), stat.Correlation(normal, other, nil), stat.Mean(uniform, nil), 12 * stat.Variance(uniform, nil),
	}, 0.025)
	require.False(t, slices.ContainsFunc(uniform, func(u float64) bool { return u <= 0 || u >= 1 || float64(float32(u)) != u }))
}

func TestATrainingStepDoesNotAllocate(t *testing.T) {
	g := gorgonia.NewGraph()
	table, scale, rows := ad.Input(g, "table", 5, 2), ad.Input(g, "scale", 2), ad.Input(g, "rows", 3)
	mean, variance := ad.State(g, "mean", []float64{0, 0}), ad.State(g, "variance", []float64{1, 1})
	loss := table.Take(rows).Add(ad.Normal(g, "z", 3, 2)).BatchNorm(scale, scale, mean, variance, 0.1, 1e-5).Dropout(0.5).Sin().Sum()
	op := built(t)(ad.MinMax(loss, table, scale)).Float32()
	op.StartWatching()
	x, dst, losses, batch := make([]float32, op.Dim()), make([]float32, op.Dim()), make([]float64, 2), []float64{4, 0, 4}
	require.Zero(t, testing.AllocsPerRun(3, func() {
		op.Seed(1)
		_ = op.SetFloats(rows, batch)
		op.Eval32(dst, x)
		op.EvalPart32(dst, x, 1)
		op.Watched(losses)
		op.Advance()
	}))
}

func TestIndicesAreChecked(t *testing.T) {
	g := gorgonia.NewGraph()
	table, rows := ad.Input(g, "table", 3), ad.Input(g, "rows", 2)
	op := built(t)(ad.Gradient(table.Take(rows.Reshape(2, 1)).Square().Sum(), table))
	for _, bad := range []float64{-1, 3, 0.5, math.Inf(1), math.NaN()} {
		require.ErrorContains(t, op.SetFloats(rows, []float64{0, bad}), "not an index from 0 to 2")
		computed := ad.Input(g, "computed")
		for _, e := range []ad.Expr{ad.Const(g, []float64{1, 2, 3}).Take(computed), computed.OneHot(3)} {
			require.True(t, math.IsNaN(valueOf(t, e, computed, bad)[0]), "index %v", bad)
		}
	}
	for indices, want := range map[[2]float64][]float64{{2, 2}: {0, 0, 12}, {1, 0}: {2, 4, 0}} {
		require.NoError(t, op.SetFloats(rows, indices[:]))
		require.Equal(t, want, eval(op, []float64{1, 2, 3}))
		requireStructure(t, op, []float64{1, 2, 3})
	}
	require.ErrorContains(t, op.Watch("fewer", rows.Shift(0).OneHot(1)), "not an index from 0 to 0")
	_, err := ad.Compile(table.Take(ad.Data(g, "bound", []float64{7})), table)
	require.ErrorContains(t, err, `"bound": value 0 is 7`)
}

func TestReloadReadsWhatLetBound(t *testing.T) {
	g := gorgonia.NewGraph()
	x, a, b, set := ad.Input(g, "x", 2), named(g, "a", 2), ad.Scalar(g, "b", 0), ad.Input(g, "set", 2)
	op := built(t)(ad.New(x.Add(a).Add(b).Add(set), x)).Float32()
	require.NoError(t, op.SetFloats(set, []float64{100, 200}))
	require.NoError(t, op.SetFloats(ad.Input(g, "unused", 3), []float64{1, 2, 3}))
	batch := []float64{5, 6}
	require.NoError(t, gorgonia.Let(a, tensor.New(tensor.WithBacking(batch))))
	require.Equal(t, []float64{101, 201}, eval(op, []float64{0, 0}))
	require.NoError(t, op.Reload())
	batch[0] = 9
	require.Equal(t, []float64{105, 206}, eval(op, []float64{0, 0}), "the operator owns its copy")

	require.NoError(t, gorgonia.Let(b.Node(), math.NaN()))
	require.ErrorContains(t, op.Reload(), `"b": value 0 is NaN`)
	require.Equal(t, []float64{105, 206}, eval(op, []float64{0, 0}))
}

func TestGorgoniasBatchNormEqualsItsOwnMachine(t *testing.T) {
	for _, shape := range [][]int{{5, 3}, {4, 3, 2, 2}, {4, 1, 2, 2}} {
		build := func() (x, y node, op *gorgonia.BatchNormOp) {
			g := gorgonia.NewGraph()
			input := func(name string, seed uint64) node {
				return ad.Data(g, name, normals(seeded(seed), size(shape)), shape...).Node()
			}
			x = input("x", 1)
			y, _, _, op, err := gorgonia.BatchNorm(x, input("scale", 2), input("bias", 3), 0.3, 1e-3)
			return x, must(y, err), op
		}
		x, y, ours := build()
		f, err := ad.Compile(y, x)
		require.NoError(t, err)
		got := make([]float64, f.Len())
		for _, training := range []bool{true, false} {
			_, twin, theirs := build()
			require.NoError(t, theirs.SetStats(ours.Stats()))
			if !training {
				require.NoError(t, theirs.SetTraining(false))
			}
			f.SetTraining(training)
			f.Eval(got, f.Start())
			f.Advance()
			require.NoError(t, f.Store(f.Start()))
			require.NoError(t, ad.Check(f, f.Start(), 2))

			options := []gorgonia.VMOpt{gorgonia.EvalMode()}
			if training {
				options = nil
			}
			require.NoError(t, gorgonia.NewTapeMachine(twin.Graph(), options...).RunAll())
			require.InDeltaSlice(t, twin.Value().Data(), got, 1e-12)
			require.InDeltaSlice(t, statsOf(theirs), statsOf(ours), 1e-12)
		}
	}
}

func statsOf(op *gorgonia.BatchNormOp) []float64 {
	mean, variance := op.Stats()
	return slices.Concat(mean.(*tensor.Dense).Float64s(), variance.(*tensor.Dense).Float64s())
}

// The layers of gorgonia's convnet example, with a BatchNorm, learn which half of an image is brighter.
func TestAPlainConvnetTrains(t *testing.T) {
	const batch, side = 16, 8
	g, rng := gorgonia.NewGraph(), seeded(1)
	input := func(name string, shape ...int) node {
		return gorgonia.NewTensor(g, gorgonia.Float32, len(shape), gorgonia.WithShape(shape...), gorgonia.WithName(name))
	}
	images, labels := input("x", batch, 1, side, side), input("y", batch, 2)
	filters, scale, bias, dense := input("w0", 4, 1, 3, 3), input("scale", 1, 4, 1, 1), input("bias", 1, 4, 1, 1), input("w1", 64, 2)
	h, _, _, _, err := gorgonia.BatchNorm(must(gorgonia.Conv2d(images, filters, tensor.Shape{3, 3}, []int{1, 1}, []int{1, 1}, []int{1, 1})), scale, bias, 0.1, 1e-5)
	h = must(gorgonia.MaxPool2D(must(gorgonia.Rectify(must(h, err))), tensor.Shape{2, 2}, []int{0, 0}, []int{2, 2}))
	h = must(gorgonia.Dropout(must(gorgonia.Reshape(h, tensor.Shape{batch, 64})), 0.2))
	p := must(gorgonia.SoftMax(must(gorgonia.Mul(h, dense))))
	loss := must(gorgonia.Neg(must(gorgonia.Mean(must(gorgonia.Log(must(gorgonia.Sum(must(gorgonia.HadamardProd(p, labels)), 1))))))))
	op := built(t)(ad.Gradient(loss, gorgonia.Nodes{filters, scale, bias, dense}))
	require.Len(t, op.StateBlocks(), 2)

	load := func(step int) {
		pixels, hot := normals(rng, batch*side*side), make([]float64, 2*batch)
		for i := range batch {
			half := rng.IntN(2)
			hot[2*i+half] = 1
			for k := range side * side / 2 {
				pixels[(2*i+half)*side*side/2+k]++
			}
		}
		require.NoError(t, gorgonia.Let(images, float32s(pixels, batch, 1, side, side)))
		require.NoError(t, gorgonia.Let(labels, float32s(hot, batch, 2)))
		require.NoError(t, op.Reload())
		op.Seed(uint64(step))
	}
	x, value := normals(rng, op.Dim()), []float64{0}
	load(0)
	op.Losses(value, x)
	require.Greater(t, value[0], 0.5)
	for step := range 300 {
		load(step)
		for i, slope := range eval(op, x) {
			x[i] -= 0.1 * slope
		}
		op.Advance()
	}
	op.SetTraining(false)
	load(0)
	op.Losses(value, x)
	require.Less(t, value[0], 0.1)

	apart, err := ad.Compile(loss, op.Variables())
	require.NoError(t, err)
	apart.SetTraining(false)
	require.NoError(t, apart.CopyData(op))
	same := []float64{0}
	apart.Eval(same, x)
	require.InDeltaSlice(t, value, same, 1e-12, "with the operator's running statistics")
}

func float32s(values []float64, shape ...int) *tensor.Dense {
	narrow := make([]float32, len(values))
	for i, v := range values {
		narrow[i] = float32(v)
	}
	return tensor.New(tensor.WithShape(shape...), tensor.WithBacking(narrow))
}
