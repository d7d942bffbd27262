package nn_test

import (
	"errors"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/ad/nn"
	"github.com/viji-go/viji/vi/train"
)

// statefulGAN has every kind of state, noise and index.
func statefulGAN(single bool) (train.Problem, []float64) {
	g, rng := gorgonia.NewGraph(), seeded(1)
	code := nn.NewEmbedding(g, "code", rng, 3, 2)
	generator := nn.Sequence{nn.NewDense(g, "g", rng, 2, 4), nn.NewBatchNorm(g, "gn", 4), nn.Tanh()}
	critic := nn.Sequence{nn.NewSpectralNorm("d", rng, nn.NewDense(g, "d", rng, 4, 5)), nn.NewBatchNorm(g, "dn", 5), nn.Dropout(0.3), nn.Tanh(), nn.NewDense(g, "e", rng, 5, 1)}
	data, labels := ad.Input(g, "data", 6, 4), ad.Input(g, "labels", 6)
	generatorLoss, criticLoss := nn.NonSaturating(critic.Apply(data), critic.Apply(generator.Apply(ad.Normal(g, "z", 6, 2).Add(code.Apply(labels)))))
	op := must(ad.Game(ad.Player{Loss: generatorLoss, Vars: ad.Group(code.Weights(), generator.Weights())}, ad.Player{Loss: criticLoss, Vars: critic.Weights()}))
	if single {
		op = op.Float32()
	}
	return train.Problem{F: op, Batch: func(step int, rng *rand.Rand) error {
		return errors.Join(op.SetFloats(data, normals(rng, 24)), op.SetFloats(labels, []float64{0, 1, 2, 0, 1, float64(step % 3)}))
	}}, op.Start()
}

func TestAResumedNetworkKeepsItsBits(t *testing.T) {
	stop := errors.New("stop")
	for _, single := range []bool{false, true} {
		for _, method := range []train.Method{train.VIQA{}, train.Adam{Alternating: true}} {
			problem, start := statefulGAN(single)
			want := must(train.Train(t.Context(), problem, start, &train.Settings{Steps: 20, Seed: 3}, method))
			require.Len(t, want.State, 6)

			path := filepath.Join(t.TempDir(), "run.safetensors")
			problem, _ = statefulGAN(single)
			_, err := train.Train(t.Context(), problem, start, &train.Settings{Steps: 20, Seed: 3, Checkpoint: path, Callback: func(r *train.Result) error {
				if r.Step == 7 {
					return stop
				}
				return nil
			}}, method)
			require.ErrorIs(t, err, stop)

			problem, _ = statefulGAN(single)
			got := must(train.Train(t.Context(), problem, nil, &train.Settings{Resume: must(train.ReadCheckpoint(path))}, method))
			require.Equal(t, want.X, got.X)
			require.Equal(t, want.State, got.State)
		}
	}
}
