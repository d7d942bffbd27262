package problems

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/prox"
	"github.com/viji-go/viji/vi/set"
)

// Lasso is the composite problem of sparse regression, on m observations:
//
//	min over x in Rⁿ of  ‖Ax − b‖²/2 + ‖x‖₁/10.
//
// A is random, and n may exceed m. The problem is built around its only solution,
// in which a fifth of min(m, n) entries, rounded up, are not zero.
func Lasso(m, n int, seed uint64) (*Problem, error) {
	if err := errors.Join(checkSize("the lasso's m", m, 1, maxDenseSize), checkSize("the lasso's n", n, 1, maxDenseSize)); err != nil {
		return nil, err
	}
	const weight = 0.1
	rng := seeded(seed)
	normal := func(int) float64 { return rng.NormFloat64() / math.Sqrt(float64(m)) }
	misfit := tabulate(m, normal)
	floats.Scale(1/floats.Norm(misfit, 2), misfit)

	// Tilt each column until its product with the misfit b − Ax is a subgradient.
	A, solution := mat.NewDense(m, n, nil), make([]float64, n)
	for k, j := range rng.Perm(n) {
		column, subgradient := tabulate(m, normal), weight*(1.8*rng.Float64()-0.9)
		if 5*k < min(m, n) {
			subgradient = math.Copysign(weight, subgradient)
			solution[j] = math.Copysign(0.5+rng.Float64(), subgradient)
		}
		floats.AddScaled(column, subgradient-floats.Dot(column, misfit), misfit)
		A.SetCol(j, column)
	}
	b := floats.AddTo(misfit, misfit, times(A, solution))

	g := gorgonia.NewGraph()
	x := ad.Input(g, "x", n)
	r := ad.Const(g, A.RawMatrix().Data, m, n).MatMul(x).Sub(ad.Const(g, b, m))
	op, err := ad.Gradient(r.Dot(r).Scale(0.5), x)
	if err != nil {
		return nil, err
	}
	return &Problem{
		Name:      "lasso",
		Problem:   vi.Problem{F: op, Prox: prox.L1(n, weight)},
		Start:     make([]float64, n),
		Solutions: [][]float64{solution},
		Gap: func(x []float64) float64 { // the dual point is the misfit, shrunk until it is feasible
			r := floats.SubTo(make([]float64, m), b, times(A, x))
			shrink := min(1, weight/floats.Norm(times(A.T(), r), math.Inf(1)))
			return (1+shrink*shrink)/2*floats.Dot(r, r) + weight*floats.Norm(x, 1) - shrink*floats.Dot(r, b)
		},
		Class:     Monotone,
		Lipschitz: [3]float64{math.Pow(spectralNorm(A), 2), 0, 0},
	}, nil
}

// Denoising is the total-variation denoising of Rudin, Osher and Fatemi (1992), for
// a signal b of length n: min over x of ‖x − b‖²/2 + Σ|xᵢ − xᵢ₊₁|/2. It is posed as
//
//	min over x, max over |yᵢ| ≤ 1/2 of  ‖x − b‖²/2 + Σyᵢ(xᵢ − xᵢ₊₁),
//
// and is built around its only solution, a staircase with steps about √n wide.
func Denoising(n int, seed uint64) (*Problem, error) {
	if err := checkSize("the signal's length", n, 2, maxSparseSize/2); err != nil {
		return nil, err
	}
	const weight = 0.5
	rng := seeded(seed)
	clean, dual := make([]float64, n), make([]float64, n-1)
	for i := range dual {
		dual[i], clean[i+1] = weight*(1.8*rng.Float64()-0.9), clean[i]
		if rng.Float64()*math.Sqrt(float64(n)) < 1 {
			dual[i] = math.Copysign(weight, dual[i])
			clean[i+1] -= math.Copysign(0.5+rng.Float64(), dual[i])
		}
	}
	b := slices.Clone(clean)
	floats.Add(b[:n-1], dual)
	floats.Sub(b[1:], dual)

	g := gorgonia.NewGraph()
	x, y := ad.Input(g, "x", n), ad.Input(g, "y", n-1)
	r, D := x.Sub(ad.Const(g, b, n)), sparse{n - 1, n, differences(n, 1).row}
	op, err := ad.MinMax(r.Dot(r).Scale(0.5).Add(y.Dot(ad.Sparse(g, D).MatMul(x))), x, y)
	if err != nil {
		return nil, err
	}
	return &Problem{
		Name:      "denoising",
		Problem:   vi.Problem{F: op, Set: set.Product(set.Reals(n), set.Box(constant(n-1, -weight), constant(n-1, weight)))},
		Start:     slices.Concat(b, make([]float64, n-1)),
		Solutions: [][]float64{slices.Concat(clean, dual)},
		Gap: func(z []float64) (gap float64) {
			x, y := z[:n], z[n:]
			slope := floats.SubTo(make([]float64, n), x, b)
			floats.Add(slope[:n-1], y)
			floats.Sub(slope[1:], y)
			for i, yi := range y {
				gap += weight*math.Abs(x[i]-x[i+1]) - yi*(x[i]-x[i+1])
			}
			return gap + floats.Dot(slope, slope)/2
		},
		Class:     Monotone,
		Lipschitz: [3]float64{(1 + math.Sqrt(17)) / 2, 0, 0}, // the norm of [1 2; −2 0]
	}, nil
}
