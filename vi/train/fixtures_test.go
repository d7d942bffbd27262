package train_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
	"github.com/viji-go/viji/vi/train"
)

// spiral is Fᵢ = xᵢ/2 + xᵢ₊₁ − xᵢ₋₁ − shiftᵢ, around a circle of six entries.
// It is strongly monotone. Three players own two entries each.
type spiral struct{ shift [6]float64 }

func (*spiral) Dim() int { return 6 }

func (s *spiral) Eval(dst, x []float64) {
	s.JVP(dst, x, x)
	for i := range dst {
		dst[i] -= s.shift[i]
	}
}

func (*spiral) JVP(dst, _, v []float64) {
	for i := range dst {
		dst[i] = v[i]/2 + v[(i+1)%6] - v[(i+5)%6]
	}
}

func (*spiral) Blocks() []oracle.Block {
	return []oracle.Block{
		{Name: "a", Shape: []int{2}},
		{Name: "b", Offset: 2, Shape: []int{1, 2}, Player: 1},
		{Name: "c", Offset: 4, Shape: []int{2}, Player: 2},
	}
}

func start() []float64 { return []float64{1, -2, 0.5, 3, 0.25, 0.75} }

// noisySpiral has a new shift in each batch, a box and a simplex.
func noisySpiral() train.Problem {
	f := new(spiral)
	return train.Problem{
		F: f,
		Batch: func(step int, rng *rand.Rand) error {
			for i := range f.shift {
				f.shift[i] = rng.NormFloat64() + math.Sin(float64(step))
			}
			return nil
		},
		Sets: map[string]set.Set{"a": set.Box([]float64{-1, -1}, []float64{1, 1}), "c": set.Simplex(2, 1)},
	}
}

var everyMethod = []train.Method{
	train.Descent{},
	train.Adam{},
	train.Adam{Beta1: 0.5, Alternating: true},
	train.ExtraAdam{Beta1: 0.5},
	train.OptimisticAdam{},
	train.VIQA{},
	train.VIQA{Update: qn.Broyden, LookAhead: 2},
	train.VIQA{Pairs: qn.Sampled, Memory: 3},
	train.VIQA{Update: qn.Multisecant},
	train.VIQA{Pairs: qn.Directed, Memory: 3},
	train.VIQA{Euclidean: true},
}

func mustTrain(t *testing.T, p train.Problem, s train.Settings, m train.Method) *train.Result {
	t.Helper()
	res, err := train.Train(t.Context(), p, start(), &s, m)
	require.NoError(t, err, m)
	return res
}
