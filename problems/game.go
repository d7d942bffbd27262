package problems

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

// MatrixGame is the zero-sum game in which the row player pays the column player:
//
//	min over x, max over y of  xᵀAy,
//
// with x and y mixed strategies. Each player starts with the first pure one. The
// gap is what both together would gain by their best replies.
func MatrixGame(payoff mat.Matrix) (*Problem, error) {
	if payoff == nil {
		return nil, errors.New("problems: the game has no payoff matrix")
	}
	m, n := payoff.Dims()
	if err := errors.Join(
		checkSize("the game's number of rows", m, 1, maxDenseSize),
		checkSize("the game's number of columns", n, 1, maxDenseSize),
	); err != nil {
		return nil, err
	}
	A := mat.DenseCopyOf(payoff)
	values := A.RawMatrix().Data
	if i := slices.IndexFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }); i >= 0 {
		return nil, fmt.Errorf("problems: the payoff in row %d, column %d is %v", i/n, i%n, values[i])
	}
	g := gorgonia.NewGraph()
	x, y := ad.Input(g, "x", m), ad.Input(g, "y", n)
	op, err := ad.MinMax(x.Dot(ad.Const(g, values, m, n).MatMul(y)), x, y)
	if err != nil {
		return nil, err
	}
	return &Problem{
		Name:    "matrix-game",
		Problem: vi.Problem{F: op, Set: set.Product(set.Simplex(m, 1), set.Simplex(n, 1))},
		Start:   slices.Concat(unit(m), unit(n)),
		Gap: func(z []float64) float64 {
			return floats.Max(times(A.T(), z[:m])) - floats.Min(times(A, z[m:]))
		},
		Class:     Monotone,
		Lipschitz: [3]float64{spectralNorm(A), 0, 0},
	}, nil
}

// RockPaperScissors is the [MatrixGame] in which both players mix evenly.
func RockPaperScissors() (*Problem, error) {
	p, err := MatrixGame(mat.NewDense(3, 3, []float64{0, 1, -1, -1, 0, 1, 1, -1, 0}))
	if err != nil {
		return nil, err
	}
	p.Name, p.Solutions = "rock-paper-scissors", [][]float64{constant(6, 1.0/3)}
	return p, nil
}

// RandomGame is an n×n [MatrixGame] of value zero. It is built around a random
// equilibrium, in which each player uses the second half of the strategies.
func RandomGame(n int, seed uint64) (*Problem, error) {
	if err := checkSize("the game's n", n, 2, maxDenseSize); err != nil {
		return nil, err
	}
	rng, unused := seeded(seed), n/2
	strategy := func() []float64 {
		s := tabulate(n, func(int) float64 { return 0.5 + rng.Float64() })
		clear(s[:unused])
		floats.Scale(1/floats.Sum(s), s)
		return s
	}
	x, y := strategy(), strategy()
	A := mat.NewDense(n, n, tabulate(n*n, func(int) float64 { return 2*rng.Float64() - 1 }))

	// Make each player indifferent, and then the unused strategies worse.
	rowPays, columnGets := times(A, y), times(A.T(), x)
	value := floats.Dot(x, rowPays)
	A.Apply(func(i, j int, a float64) float64 {
		const penalty = 0.25
		if i < unused {
			a += penalty
		}
		if j < unused {
			a -= penalty
		}
		return a - rowPays[i] - columnGets[j] + value
	}, A)
	p, err := MatrixGame(A)
	if err != nil {
		return nil, err
	}
	p.Name, p.Solutions = "random-game", [][]float64{slices.Concat(x, y)}
	return p, nil
}

func times(a mat.Matrix, x []float64) []float64 {
	var product mat.VecDense
	product.MulVec(a, mat.NewVecDense(len(x), x))
	return product.RawVector().Data
}
