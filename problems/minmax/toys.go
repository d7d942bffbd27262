// Package minmax holds ready games for package train: two toys with a known
// solution, a small GAN, and a robust classifier.
package minmax

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi/train"
)

// Game is a problem with a start. It serves one run at a time.
type Game struct {
	train.Problem
	Start []float64
}

// NewDirac returns the Dirac-GAN of Mescheder et al. (2018). The data is the point 0,
// the generator is the point θ, and the critic is D(u) = ψu. The losses are
// non-saturating, with an R1 penalty of weight r1.
//
// The solution is the origin, and the start a random point at distance 1.
// Without the penalty, simultaneous descent at a constant step circles it for ever.
func NewDirac(r1 float64, seed uint64) (*Game, error) {
	if !(r1 >= 0) || math.IsInf(r1, 1) {
		return nil, fmt.Errorf("minmax: the penalty's weight is %v; it must be finite and not negative", r1)
	}
	g := gorgonia.NewGraph()
	theta, psi := ad.Input(g, "theta"), ad.Input(g, "psi")
	fake := psi.Mul(theta)
	op, err := ad.Game(
		ad.Player{Loss: fake.Neg().Softplus(), Vars: theta},
		ad.Player{Loss: fake.Softplus().Add(psi.Square().Scale(r1 / 2)), Vars: psi})
	if err != nil {
		return nil, err
	}
	return &Game{train.Problem{F: op}, onSphere(2, seed)}, nil
}

// NewNoisyBilinear returns a game of pure rotation, seen through noise:
//
//	min over u, max over w of  uᵀ(A + 0.03·E)w + 0.01·(aᵀu − bᵀw),
//
// with u and w in R¹⁰. A is fixed, with singular values evenly spaced from 0.1
// to 1. E, a and b are standard normal, and new in each batch. The solution is
// the origin, and the start a random point at distance 1.
func NewNoisyBilinear(seed uint64) (*Game, error) {
	const n = 10
	g := gorgonia.NewGraph()
	u, w := ad.Input(g, "u", n), ad.Input(g, "w", n)
	noise := ad.Data(g, "noise", make([]float64, (n+2)*n))
	rows := noise.Reshape(n+2, n)
	coupling := ad.Const(g, withSingularValues(floats.Span(make([]float64, n), 0.1, 1)), n, n).Add(rows.Slice(0, 0, n).Scale(0.03))
	f := u.Dot(coupling.MatMul(w)).Add(rows.At(n).Dot(u).Sub(rows.At(n + 1).Dot(w)).Scale(0.01))
	op, err := ad.MinMax(f, u, w)
	if err != nil {
		return nil, err
	}
	values := make([]float64, (n+2)*n)
	batch := func(_ int, rng *rand.Rand) error { return op.SetFloats(noise, normal(values, rng)) }
	return &Game{train.Problem{F: op, Batch: batch}, onSphere(2*n, seed)}, nil
}

// withSingularValues returns a square matrix with random, but fixed, singular vectors.
func withSingularValues(values []float64) []float64 {
	n, rng := len(values), rand.New(rand.NewPCG(0, 0))
	var rotations [2]mat.Dense
	for i := range rotations {
		var qr mat.QR
		qr.Factorize(mat.NewDense(n, n, normal(make([]float64, n*n), rng)))
		qr.QTo(&rotations[i])
	}
	var a mat.Dense
	a.Product(&rotations[0], mat.NewDiagDense(n, values), &rotations[1])
	return a.RawMatrix().Data
}

func onSphere(n int, seed uint64) []float64 {
	x := normal(make([]float64, n), rand.New(rand.NewPCG(seed, 1)))
	floats.Scale(1/floats.Norm(x, 2), x)
	return x
}

func normal(dst []float64, rng *rand.Rand) []float64 {
	for i := range dst {
		dst[i] = rng.NormFloat64()
	}
	return dst
}
