package exec

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/testdata/irtest"
)

func runOnce(g *ir.Graph, f, x *ir.Node, at []float64) []float64 {
	m, got := Compile[float64](g, Stage{[]*ir.Node{x}, f}).NewMachine(), make([]float64, f.Len)
	m.Bind(0, 0, at)
	m.Run(0, got)
	return got
}

func TestShortAxesMatchPlainEvaluation(t *testing.T) {
	for seed := range uint64(150) {
		r, g := rand.New(rand.NewPCG(seed, 0)), new(ir.Graph)
		side := func() int { return 1 + r.IntN(6) }
		d := ir.Dims{Batch: 20 + r.IntN(300), M: side(), K: side(), N: side(), TransA: r.IntN(2) == 0, TransB: r.IntN(2) == 0}
		x := g.Input(d.Batch * 36)
		axes := []ir.Axis{{N: side()}, {N: side()}, {N: side()}, {N: side()}}
		axes[r.IntN(3)].N = d.Batch
		for i := range axes {
			axes[i].Stride = r.IntN(8)
		}
		m := g.Strided(r.IntN(5), axes...)
		part := func(from, length int) *ir.Node { return g.View(x, g.Range(from*(x.Len-length), length)) }
		at := irtest.Values{x: irtest.Vector(r, x.Len)}
		for name, f := range map[string]*ir.Node{
			"product": g.MatMul(part(0, d.Batch*d.M*d.K), part(1, d.Batch*d.K*d.N), d),
			"maximum": g.ReduceMax(part(0, d.Batch*d.K*d.N), d.Batch, d.K, d.N),
			"sum":     g.Scatter(d.Batch*d.N, ir.Part{Value: part(0, d.Batch*d.K*d.N), To: g.Spread(d.Batch, d.K, d.N)}),
			"view":    g.View(x, m),
			"scatter": g.Scatter(x.Len, ir.Part{Value: g.Power(g.View(x, m), 2), To: m}),
		} {
			irtest.Near(t, name, seed, runOnce(g, f, x, at[x]), irtest.Eval(g, f, at), 1e-12)
		}
	}
}

func TestTinyStrongProductsIgnoreInfinityTimesZero(t *testing.T) {
	var g ir.Graph
	var at, want []float64
	for range minUnrolled {
		at, want = append(at, 2, 0, math.Inf(1), 3), append(want, 4, 0, math.Inf(1), 9)
	}
	x := g.Input(len(at))
	require.Equal(t, want, runOnce(&g, g.MatMul(x, x, ir.Dims{Batch: minUnrolled, M: 2, K: 2, N: 2, Strong: true}), x, at))
}
