package nn_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/ad/nn"
)

func TestSamplerDoesNotRepeatTheLastTrainingBatch(t *testing.T) {
	g := gorgonia.NewGraph()
	w, noise, images, scale := ad.Input(g, "w", 2), ad.Input(g, "noise", 2), ad.Input(g, "images", 2), ad.Input(g, "scale")
	fake := noise.Mul(scale).Add(w.Sum())
	op, x := must(ad.Gradient(fake.Dot(images), w)), []float64{1, 0}
	require.NoError(t, op.SetFloats(noise, []float64{1, 2}))
	require.NoError(t, op.SetFloats(scale, []float64{10}))

	forgetful := must(nn.NewSampler(op, fake))
	require.Equal(t, []float64{11, 21}, must(forgetful.Sample(x, 2)))
	_, err := forgetful.Sample(x, 3)
	require.ErrorContains(t, err, `input "noise" would repeat every 2 samples`)
	require.Equal(t, []float64{31, 41, 51}, must(must(nn.NewSampler(op, fake, noise)).Sample(x, 3, []float64{3, 4, 5})))
}
