package ad_test

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi/oracle"
)

var _ interface {
	oracle.Operator
	oracle.JVPer
	oracle.VJPer
	oracle.Jacobianer
	oracle.StructuredJacobianer
	oracle.SparsityReporter
	oracle.Differentiator
	oracle.Tensorer
	oracle.Blocker
} = (*ad.Operator)(nil)

func TestLayoutOfVariables(t *testing.T) {
	g := gorgonia.NewGraph()
	x, w, s := ad.Data(g, "x", []float64{1, 2}), ad.Input(g, "W", 2, 2), ad.Scalar(g, "s", 7)
	op := built(t)(ad.MinMax(x.Dot(w.MatMul(x)).Mul(s), x, ad.Group(w, s)))
	require.Equal(t, []oracle.Block{
		{Name: "x", Shape: []int{2}}, {Name: "W", Offset: 2, Shape: []int{2, 2}, Player: 1}, {Name: "s", Offset: 6, Shape: []int{}, Player: 1},
	}, op.Blocks())
	require.Equal(t, []float64{1, 2, 0, 0, 0, 0, 7}, op.Start())

	at := []float64{1, 2, 1, 0, 0, 1, 3}
	require.Equal(t, []float64{6, 12, -3, -6, -6, -12, -5}, eval(op, at))
	require.Equal(t, []float64{1, 0, 0, 1}, op.Part(at, w))
	require.Equal(t, at[2:], op.Part(at, ad.Group(ad.Exprs{w}, s.Node())))
	require.Panics(t, func() { op.Part(at, ad.Group(x, s)) })
	require.NoError(t, op.Store(at))
	require.Equal(t, at, op.Start())
}

func TestGameAndConstraints(t *testing.T) {
	g := gorgonia.NewGraph()
	x, y, limit := ad.Input(g, "x", 2), ad.Input(g, "y"), ad.Scalar(g, "limit", 5)
	game := built(t)(ad.Game(ad.Player{Loss: x.Dot(x).Mul(y), Vars: x}, ad.Player{Loss: x.Sum().Mul(y.Square()), Vars: y}))
	require.Equal(t, []float64{6, 12, 18}, eval(game, []float64{1, 2, 3}))

	once := built(t)(game.Constrain(ad.AtMostZero("cap", x.Square().Sub(limit))))
	require.NoError(t, once.SetFloats(limit, []float64{10}))
	twice := built(t)(once.Constrain(ad.Zero("balance", x.At(0).Sub(y))))
	require.Equal(t, []float64{6 + 2*10 + 1000, 12 + 4*100, 18 - 1000, 9, 6, 2}, eval(twice, []float64{1, 2, 3, 10, 100, 1000}))
	require.Equal(t, []oracle.Block{
		{Name: "cap", Offset: 3, Shape: []int{2}, Player: -1, Kind: oracle.InequalityMultiplier},
		{Name: "balance", Offset: 5, Shape: []int{}, Player: -1, Kind: oracle.EqualityMultiplier},
	}, twice.Blocks()[2:])
	require.Len(t, twice.Start(), 3)
	require.Equal(t, 3, game.Dim())
	require.NoError(t, ad.Check(twice, pointFor(twice), 2))
}

func TestGameOfManyPlayers(t *testing.T) {
	const n = 3000
	g := gorgonia.NewGraph()
	q, players, total := make([]ad.Expr, n), make([]ad.Player, n), ad.Number(0)
	for i := range q {
		q[i] = ad.Input(g, "q")
		total = total.Add(q[i].Square())
	}
	price := total.Sqrt()
	for i := range players {
		players[i] = ad.Player{Loss: q[i].Mul(price).Add(total.Sub(q[i]).Sin()), Vars: q[i]}
	}
	at := normals(seeded(1), n)
	sum, want := floats.Dot(at, at), make([]float64, n)
	for i, x := range at {
		want[i] = math.Sqrt(sum) + x*x/math.Sqrt(sum) + math.Cos(sum-x)*(2*x-1)
	}
	requireClose(t, want, eval(built(t)(ad.Game(players...)), at), 1e-11, "own gradients")
}

func TestSetFollowsAChangingPattern(t *testing.T) {
	const n = 12
	g, r := gorgonia.NewGraph(), seeded(1)
	a := mat.NewDense(n, n, nil)
	for i := range n {
		a.Set(i, i, 2)
	}
	x, data := ad.Input(g, "x", n), ad.Data(g, "A", a.RawMatrix().Data, n, n)
	op := built(t)(ad.New(data.MatMul(x), x))
	untouched, first := op.Clone(), slices.Clone(a.RawMatrix().Data)
	parameter, err := op.Parameter(data)
	require.NoError(t, err)
	at, u := normals(r, n), normals(r, n)
	for step := range 8 {
		sparsity, err := op.Sparsity()
		require.NoError(t, err)
		require.Equal(t, step > 5, sparsity.Nonzeros == n*n, "dense after three new patterns")
		a.Set(0, (step+1)/2, r.NormFloat64())
		require.NoError(t, op.Set(data, tensor.New(tensor.WithShape(n, n), tensor.WithBacking(a.RawMatrix().Data))))
		requireClose(t, a.RawMatrix().Data, jacobianOf(op, at), 0, "Jacobian")

		var want mat.Dense
		want.Outer(1, mat.NewVecDense(n, u), mat.NewVecDense(n, at))
		back, forth, dp := make([]float64, n*n), make([]float64, n), normals(r, n*n)
		parameter.VJP(back, at, u)
		parameter.JVP(forth, at, dp)
		requireClose(t, want.RawMatrix().Data, back, 1e-15, "derivative in A")
		require.InDelta(t, floats.Dot(back, dp), floats.Dot(u, forth), 1e-12)
	}
	require.Equal(t, first, jacobianOf(untouched, at))
}

func TestSetReadsEveryLayout(t *testing.T) {
	a := ad.Input(gorgonia.NewGraph(), "A", 2, 3)
	f, err := ad.Compile(a, nil)
	require.NoError(t, err)
	require.ErrorContains(t, f.Validate(), `input "A" has no value`)

	transposed := tensor.New(tensor.WithShape(3, 2), tensor.WithBacking([]float64{1, 4, 2, 5, 3, 6}))
	require.NoError(t, transposed.T())
	wide := tensor.New(tensor.WithShape(2, 4), tensor.WithBacking([]float64{0, 1, 2, 3, 0, 4, 5, 6}))
	columns, err := wide.Slice(nil, gorgonia.S(1, 4))
	require.NoError(t, err)
	rows, err := tensor.New(tensor.WithShape(3, 3), tensor.WithBacking([]float64{0, 0, 0, 1, 2, 3, 4, 5, 6})).Slice(gorgonia.S(1, 3))
	require.NoError(t, err)
	for name, value := range map[string]tensor.Tensor{
		"transposed": transposed, "columns": columns, "rows": rows,
		"float32":      tensor.New(tensor.WithShape(2, 3), tensor.WithBacking([]float32{1, 2, 3, 4, 5, 6})),
		"int":          tensor.New(tensor.WithShape(1, 2, 3), tensor.WithBacking([]int{1, 2, 3, 4, 5, 6})),
		"column-major": tensor.New(tensor.WithShape(2, 3), tensor.AsFortran([]float64{1, 2, 3, 4, 5, 6})),
	} {
		got := make([]float64, 6)
		require.NoError(t, f.SetFloats(a, got))
		require.NoError(t, f.Set(a, value), name)
		f.Eval(got, nil)
		require.Equal(t, []float64{1, 2, 3, 4, 5, 6}, got, name)
	}
}

func TestProductsSeeEveryChange(t *testing.T) {
	g := gorgonia.NewGraph()
	x, c := ad.Input(g, "x", 2), ad.Scalar(g, "c", 1)
	op := built(t)(ad.New(x.Gather(0, []int{1, 0}).Square().Mul(c.Square()), x))
	at, got := []float64{1, 2}, make([]float64, 2)
	jvp := func() []float64 { op.JVP(got, at, []float64{1, 1}); return got }
	require.Equal(t, []float64{4, 2}, jvp())
	at[1] = 3
	require.Equal(t, []float64{6, 2}, jvp())
	require.NoError(t, op.Set(c, tensor.New(tensor.FromScalar(2.0))))
	require.Equal(t, []float64{24, 8}, jvp())

	op.JVP(got, at, got)
	require.Equal(t, []float64{24 * 8, 8 * 24}, got)
	op.Eval(at, at)
	require.Equal(t, []float64{36, 4}, at)
}

func TestTensor(t *testing.T) {
	x := ad.Input(gorgonia.NewGraph(), "x", 2)
	op := built(t)(ad.New(ad.Group(x.At(0).Square().Mul(x.At(1)), x.At(1).Pow(3)), x))
	for order, want := range [][]float64{{12, 27}, {12, 4, 0, 27}, {6, 4, 4, 0, 0, 0, 0, 18}, {0, 2, 2, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 6}} {
		got, err := op.Tensor([]float64{2, 3}, order)
		require.NoError(t, err)
		require.Equal(t, slices.Repeat(tensor.Shape{2}, order+1), got.Shape())
		require.Equal(t, want, got.Float64s())
	}
	large := built(t)(cubic(500))
	_, err := large.Tensor(pointFor(large), 2)
	require.ErrorContains(t, err, "limit")
}

func TestHighOrderAlongOneDirection(t *testing.T) {
	x := ad.Input(gorgonia.NewGraph(), "x")
	got := []float64{0}
	built(t)(ad.New(x.Exp().Mul(x.Sin()), x)).Derivative(got, []float64{1}, slices.Repeat([][]float64{{1}}, 20)...)
	require.InEpsilon(t, -1024*math.E*math.Sin(1), got[0], 1e-13)
}

func TestCallsDoNotAllocate(t *testing.T) {
	for _, op := range []*ad.Operator{built(t)(cubic(50)), built(t)(gan(4, 8)), built(t)(cournot(100_000))} {
		x, dst, v, w := pointFor(op), pointFor(op), pointFor(op), pointFor(op)
		var structured oracle.Structured
		var dense mat.Dense
		require.Zero(t, testing.AllocsPerRun(3, func() {
			x[0] += 0.01
			op.Eval(dst, x)
			op.JVP(dst, x, v)
			op.VJP(dst, x, v)
			op.Derivative(dst, x, v, w, v)
			op.StructuredJacobian(&structured, x)
			if len(x) < 1000 {
				op.Jacobian(&dense, x)
			}
		}))
	}
	batch := ad.Input(gorgonia.NewGraph(), "batch", 4, 2)
	f, err := ad.Compile(batch.Sum(), nil)
	require.NoError(t, err)
	value := tensor.Ones(tensor.Float64, 4, 2)
	require.Zero(t, testing.AllocsPerRun(3, func() { err = errors.Join(f.Set(batch, value), f.SetFloats(batch, value.Float64s())) }))
	require.NoError(t, err)
}

func TestClonesRunSideBySide(t *testing.T) {
	all := func(op *ad.Operator) []float64 {
		x := pointFor(op)
		third, back := make([]float64, len(x)), make([]float64, len(x))
		op.Derivative(third, x, x, x, x)
		op.VJP(back, x, x)
		var j oracle.Structured
		op.StructuredJacobian(&j, x)
		return slices.Concat(eval(op, x), third, back, j.Val, j.U, j.V)
	}
	for _, build := range []func() (*ad.Operator, error){
		func() (*ad.Operator, error) { return gan(5, 7) },
		func() (*ad.Operator, error) { return cubic(30_000) },
	} {
		threads := runtime.GOMAXPROCS(1)
		want := all(built(t)(build()))
		runtime.GOMAXPROCS(threads)

		op, got := built(t)(build()), make([][]float64, 4)
		var wg sync.WaitGroup
		for i := range got {
			clone := op.Clone()
			wg.Go(func() { got[i] = all(clone) })
		}
		wg.Wait()
		for _, values := range got {
			require.True(t, slices.Equal(want, values), "the same bits for any number of threads")
		}
	}
}
