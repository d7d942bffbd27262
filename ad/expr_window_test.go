package ad_test

import (
	"os"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/viji-go/viji/ad"
)

// The patches would be nine times the images, and so over the limit on a tensor.
func TestLargeConvolutionCopiesNoPatches(t *testing.T) {
	const channels, side = 64, 64
	batch := 2
	if os.Getenv("VIJI_LONG") == "1" {
		batch = 128
	}
	for name, convolve := range map[string]func(x, w ad.Expr) ad.Expr{
		"Expr": func(x, w ad.Expr) ad.Expr { return x.Conv2D(w, ad.Window{Pad: [2]int{1, 1}}) },
		"gorgonia": func(x, w ad.Expr) ad.Expr {
			return ad.Wrap(gorgonia.Must(gorgonia.Conv2d(x.Node(), w.Node(), tensor.Shape{3, 3}, []int{1, 1}, []int{1, 1}, nil)))
		},
	} {
		g, entries := gorgonia.NewGraph(), batch*channels*side*side
		x := ad.Data(g, "x", slices.Repeat([]float64{1}, entries), batch, channels, side, side)
		w := ad.Input(g, "w", channels, channels, 3, 3)
		op, err := ad.Gradient(convolve(x, w).Square().Mean(), w)
		require.NoError(t, err, name)
		op = op.Float32()
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		gradient := make([]float64, op.Dim())
		op.Eval(gradient, slices.Repeat([]float64{1}, op.Dim()))
		runtime.ReadMemStats(&after)
		require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(9*4*entries), name)

		// An output is the channels times the taps that reach it: 3 in each direction, or 2 at an edge.
		// The middle tap reaches all.
		meanTaps := float64(3*side-2) / side
		require.InEpsilon(t, 2*meanTaps*meanTaps, gradient[4], 1e-4, name)
	}
}

func TestWindowsThatDoNotFit(t *testing.T) {
	g := gorgonia.NewGraph()
	x, w := ad.Input(g, "x", 1, 4, 5, 5), ad.Input(g, "w", 4, 2, 3, 3)
	for want, e := range map[string]ad.Expr{
		"not (outputs, channels, height":  x.Conv2D(w, ad.Window{}),
		"in 3 equal groups":               x.Conv2D(w, ad.Window{Groups: 3}),
		"in -2 equal groups":              x.ConvTranspose2D(w, ad.Window{Groups: -2}),
		"OutputPad is for":                x.Conv2D(w, ad.Window{Groups: 2, OutputPad: [2]int{1, 0}}),
		"below the stride":                x.ConvTranspose2D(w, ad.Window{OutputPad: [2]int{1, 0}}),
		"leaves nothing":                  x.ConvTranspose2D(w, ad.Window{Pad: [2]int{4, 0}}),
		"more than the limit":             x.ConvTranspose2D(w, ad.Window{Stride: [2]int{1 << 27, 1 << 27}}),
		"not (channels, outputs, height":  x.ConvTranspose2D(w.Reshape(2, 4, 3, 3), ad.Window{}),
		"not (batch, channel, height":     x.Reshape(4, 25).AvgPool2D(2, 2, ad.Window{}),
		"does not fit images of shape (1": x.AvgPool2D(6, 2, ad.Window{}),
	} {
		require.ErrorContains(t, e.Err(), want)
	}
}

// An infinite weight that meets only tangents of zero leaves the derivative finite.
func TestConvolutionKeepsZeroTimesInfinityZero(t *testing.T) {
	g := gorgonia.NewGraph()
	x := ad.Input(g, "x", 1, 1, 1, 3)
	f, err := ad.Compile(x.Conv2D(ad.Data(g, "w", []float64{0, 0.5}, 1, 1, 1, 2).Pow(-1), ad.Window{}), x)
	require.NoError(t, err)
	got := make([]float64, 2)
	f.JVP(got, []float64{1, 1, 1}, []float64{0, 0, 3})
	require.Equal(t, []float64{0, 6}, got)
}

func TestFormulasOfAConvolution(t *testing.T) {
	g := gorgonia.NewGraph()
	x, w := ad.Input(g, "x", 1, 2, 1, 3), ad.Input(g, "w", 2, 1, 1, 2)
	op, err := ad.Gradient(x.Conv2D(w, ad.Window{Pad: [2]int{0, 1}, Groups: 2}).Sin().Sum(), ad.Group(x, w))
	require.NoError(t, err)
	require.True(t, requireFormulas(t, op, g, []float64{0.3, -0.5, 0.9, 0.2, 0.7, -0.1, 0.4, -0.8, 0.6, 1.1}))
}

func TestJacobianOfABlurIsBanded(t *testing.T) {
	const side = 20
	g := gorgonia.NewGraph()
	x := ad.Input(g, "x", 1, 1, side, side)
	blur := ad.Data(g, "w", []float64{1, 2, 1, 2, 4, 2, 1, 2, 1}, 1, 1, 3, 3)
	op, err := ad.New(x.Tanh().Conv2D(blur, ad.Window{Pad: [2]int{1, 1}}), x)
	require.NoError(t, err)
	s, err := op.Sparsity()
	require.NoError(t, err)
	require.Equal(t, (3*side-2)*(3*side-2), s.Nonzeros)
}
