package train_test

import (
	"context"
	"math"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/ad/nn"
	"github.com/viji-go/viji/vi/train"
)

// layeredGAN has state, noise, and a layer that an nn.Func hides from its player.
func layeredGAN(t *testing.T) *ad.Operator {
	g, rng := gorgonia.NewGraph(), rand.New(rand.NewPCG(1, 0))
	hidden := nn.NewDense(g, "hidden", rng, 4, 4)
	generator := nn.Sequence{nn.NewDense(g, "in", rng, 2, 4), nn.NewBatchNorm(g, "norm", 4), nn.Func(hidden.Apply), nn.NewDense(g, "out", rng, 4, 1)}
	critic := nn.Sequence{nn.NewDense(g, "first", rng, 1, 4), nn.Tanh(), nn.Dropout(0.2), nn.NewSpectralNorm("spectral", rng, nn.NewDense(g, "last", rng, 4, 2))}
	generatorLoss, criticLoss := nn.NonSaturating(critic.Apply(ad.Uniform(g, "data", 8, 1)), critic.Apply(generator.Apply(ad.Normal(g, "noise", 8, 2))))
	op, err := ad.Game(ad.Player{Loss: generatorLoss, Vars: generator.Weights()}, ad.Player{Loss: criticLoss, Vars: critic.Weights()})
	require.NoError(t, err)
	return op.Float32()
}

func TestNetworksWithStateAndNoiseResumeToTheSameBits(t *testing.T) {
	for _, m := range []train.Method{train.Adam{Alternating: true}, train.VIQA{}} {
		s, op := train.Settings{Steps: 20, Seed: 2, PlayerPeriods: []int{3, 1}, Watch: true}, layeredGAN(t)
		want, err := train.Train(t.Context(), train.Problem{F: op}, op.Start(), &s, m)
		require.NoError(t, err)
		require.NotZero(t, want.State["norm.running_mean"].Data[0])
		require.Equal(t, []train.Warning{{Kind: train.UnownedWeights, Names: []string{"hidden.weight", "hidden.bias"}}}, want.Warnings)

		ctx, cancel := context.WithCancel(t.Context())
		s.Checkpoint, s.Monitor = filepath.Join(t.TempDir(), "run"), func(p *train.Progress) error {
			if p.Step == 10 {
				cancel()
			}
			return nil
		}
		_, err = train.Train(ctx, train.Problem{F: layeredGAN(t)}, op.Start(), &s, m)
		cancel()
		require.ErrorIs(t, err, context.Canceled)
		s.Resume, err = train.ReadCheckpoint(s.Checkpoint)
		require.NoError(t, err)
		require.True(t, s.Resume.Float32)
		got, err := train.Train(t.Context(), train.Problem{F: layeredGAN(t)}, nil, &s, m)
		require.NoError(t, err)
		got.Evals = want.Evals
		require.Equal(t, want, got, m)
	}
}

func TestBatchesThatMissTheOperatorAreNoticed(t *testing.T) {
	g := gorgonia.NewGraph()
	w, data := ad.Input(g, "w"), ad.Input(g, "data")
	op, err := ad.Gradient(w.Sub(data).Sub(ad.Normal(g, "noise")).Square(), w)
	require.NoError(t, err)
	run := func(f *ad.Operator, loadAt int) (*train.Result, error) {
		return train.Train(t.Context(), train.Problem{F: f, Batch: func(step int, _ *rand.Rand) error {
			if step != loadAt {
				return nil
			}
			return op.SetFloats(data, []float64{1})
		}}, op.Start(), &train.Settings{Steps: 4}, nil)
	}
	_, err = run(op.Float32(), 0)
	require.ErrorContains(t, err, "Batch has set no data", "the copy has no data yet")

	res, err := run(op.Float32(), 0)
	require.NoError(t, err)
	require.Equal(t, []train.Warning{{Kind: train.SameBatch}}, res.Warnings)

	for _, loadAt := range []int{0, 2} {
		res, err = run(op, loadAt)
		require.NoError(t, err)
		require.Empty(t, res.Warnings)
	}
}

// scalarLayers has a dense layer of one weight for each name, and a loss that moves them all.
func scalarLayers(t *testing.T, names ...string) *ad.Operator {
	g, rng := gorgonia.NewGraph(), rand.New(rand.NewPCG(1, 0))
	var network nn.Sequence
	for _, name := range names {
		network = append(network, nn.NewDense(g, name, rng, 1, 1))
	}
	op, err := ad.Gradient(network.Apply(ad.Data(g, "x", []float64{1}, 1, 1)).Sum(), network.Weights())
	require.NoError(t, err)
	return op
}

func TestALayersNameCoversItsBlocks(t *testing.T) {
	op := scalarLayers(t, "g.1", "g.10", "g.2")
	s := train.Settings{
		Steps: 1, Schedule: train.Constant(), Frozen: []string{"g.1"},
		BlockRates: map[string]float64{"g": 0.1, "g.2": 0.2, "g.2.bias": 0.3},
	}
	res, err := train.Train(t.Context(), train.Problem{F: op}, op.Start(), &s, train.Adam{})
	require.NoError(t, err)
	require.Empty(t, res.Warnings)
	for i, rate := range []float64{0, 0, 0.1, 0.1, 0.2, 0.3} {
		require.InDelta(t, rate, math.Abs(res.X[i]-op.Start()[i]), 1e-5, op.Blocks()[i].Name)
	}
	_, err = train.Train(t.Context(), train.Problem{F: op}, op.Start(), &train.Settings{Frozen: []string{"g.1.w"}}, nil)
	require.ErrorContains(t, err, `Frozen names "g.1.w"`)
}

func TestARepeatedNameIsPointedOut(t *testing.T) {
	op := scalarLayers(t, "a", "b", "a")
	res, err := train.Train(t.Context(), train.Problem{F: op}, op.Start(), &train.Settings{Steps: 1}, nil)
	require.NoError(t, err)
	require.Equal(t, []train.Warning{{Kind: train.RenamedBlocks, Names: []string{op.Blocks()[4].Name, op.Blocks()[5].Name}}}, res.Warnings)
	require.Contains(t, res.Warnings[0].String(), "a name of its own: a.weight#")
}
