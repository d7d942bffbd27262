package ad_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
)

var _ oracle.Float32Evaler = (*ad.Operator)(nil)

func ExampleOperator_Float32() {
	x := ad.Input(gorgonia.NewGraph(), "x", 1)
	op, _ := ad.New(x.Exp(), x)
	f := make([]float64, 1)
	op.Float32().Eval(f, []float64{1})
	fmt.Printf("%.6f is a float32: %v\n", f[0], float64(float32(f[0])) == f[0])
	// Output: 2.718282 is a float32: true
}

func narrowed(x []float64) []float32 { return kernel.Converted(new([]float32), x) }

func TestFloat32FollowsFloat64(t *testing.T) {
	for name, build := range map[string]func() (*ad.Operator, error){
		"cubic": func() (*ad.Operator, error) { return cubic(40) }, "stencil": func() (*ad.Operator, error) { return stencil(9) },
		"cournot": func() (*ad.Operator, error) { return cournot(30) }, "scalars": func() (*ad.Operator, error) { return scalarMarket(30) },
		"gan": func() (*ad.Operator, error) { return gan(12, 70) },
	} {
		t.Run(name, func(t *testing.T) {
			op, err := build()
			require.NoError(t, err)
			single, n := op.Float32().Clone(), op.Dim()
			require.True(t, single.IsFloat32() && !op.IsFloat32())
			x, u, v := pointFor(op), normals(seeded(3), n), normals(seeded(4), n)
			for method, call := range map[string]func(op *ad.Operator, dst []float64){
				"Eval":       func(op *ad.Operator, dst []float64) { op.Eval(dst, x) },
				"EvalPart":   func(op *ad.Operator, dst []float64) { op.EvalPart(dst, x, 0) },
				"JVP":        func(op *ad.Operator, dst []float64) { op.JVP(dst, x, v) },
				"VJP":        func(op *ad.Operator, dst []float64) { op.VJP(dst, x, u) },
				"Derivative": func(op *ad.Operator, dst []float64) { op.Derivative(dst, x, u, v) },
				"Losses":     func(op *ad.Operator, dst []float64) { op.Losses(dst[:op.Players()], x) },
				"Jacobian": func(op *ad.Operator, dst []float64) {
					var j mat.Dense
					op.Jacobian(&j, x)
					mat.Row(dst, n-1, &j)
				},
			} {
				want, got := make([]float64, n), make([]float64, n)
				call(op, want)
				call(single, got)
				require.InDeltaSlice(t, want, got, 2e-5*kernel.MaxAbs(want), method)
				if method != "Jacobian" { // whose terms are added up in float64
					require.Equal(t, got, kernel.Converted(new([]float64), narrowed(got)), method)
				}
			}
			require.NoError(t, ad.Check(single, x, 1))

			x32, v32, got, want := narrowed(x), narrowed(v), make([]float32, n), make([]float64, n)
			single.Eval(want, x)
			single.Eval32(got, x32)
			require.Equal(t, narrowed(want), got)
			single.JVP(want, x, v)
			single.JVP32(got, x32, v32)
			require.Equal(t, narrowed(want), got)
			op.JVP32(v32, x32, v32)
			require.InDeltaSlice(t, got, v32, 2e-5*kernel.MaxAbs(want))
			require.Zero(t, testing.AllocsPerRun(2, func() {
				single.Eval(want, x)
				single.EvalPart32(got, x32, 0)
				single.JVP32(got, x32, got)
			}))
		})
	}
}

func TestFloat32HasItsOwnData(t *testing.T) {
	g := gorgonia.NewGraph()
	x, a := ad.Input(g, "x", 2), ad.Data(g, "a", []float64{2, 3})
	op, err := ad.New(x.Mul(a), x)
	require.NoError(t, err)
	single, err := op.Float32().Constrain(ad.Zero("sum", x.Sum()))
	require.NoError(t, err)
	require.True(t, single.IsFloat32())
	got := make([]float32, 3)
	for _, data := range [][]float64{{5, 7}, {11, 13}} {
		require.NoError(t, single.SetFloats(a, data))
		single.Eval32(got, []float32{1, 1, 0})
		require.Equal(t, append(narrowed(data), -2), got)
	}
	op.Eval32(got[:2], []float32{1, 1})
	require.Equal(t, []float32{2, 3}, got[:2])
}
