package problems

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

// sparse is a matrix that is given by a rule for the nonzeros of each row.
type sparse struct {
	rows, cols int
	row        func(i int, entry func(i, j int, v float64))
}

func (s sparse) Dims() (r, c int) { return s.rows, s.cols }

func (s sparse) T() mat.Matrix { return mat.Transpose{Matrix: s} }

func (s sparse) At(i, j int) (value float64) {
	s.row(i, func(_, col int, v float64) {
		if col == j {
			value += v
		}
	})
	return value
}

func (s sparse) DoNonZero(entry func(i, j int, v float64)) {
	for i := range s.rows {
		s.row(i, entry)
	}
}

// differences is the matrix of order n with (Ax)ᵢ = xᵢ − xᵢ₊ₛ, for a shift s.
func differences(n, shift int) sparse {
	return sparse{n, n, func(i int, entry func(i, j int, v float64)) {
		entry(i, i, 1)
		if j := i + shift; 0 <= j && j < n {
			entry(i, j, -1)
		}
	}}
}

// differenceNorm returns ‖Ax − first·e₁‖ for the matrix A of differences.
func differenceNorm(x []float64, shift int, first float64) float64 {
	sum := 0.0
	for i, d := range x {
		if j := i + shift; 0 <= j && j < len(x) {
			d -= x[j]
		}
		if i == 0 {
			d -= first
		}
		sum += d * d
	}
	return math.Sqrt(sum)
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

// randomSkew returns a skew-symmetric matrix of order n ≥ 2 and norm at most 1.
func randomSkew(n int, rng *rand.Rand) *mat.Dense {
	k := mat.NewDense(n, n, nil)
	for i := range n {
		for j := range i {
			v := rng.NormFloat64()
			k.Set(i, j, v)
			k.Set(j, i, -v)
		}
	}
	k.Scale(1/spectralNorm(k), k)
	return k
}

// spectralNorm returns ‖a‖₂, or for a large matrix a cheaper upper bound.
func spectralNorm(a mat.Matrix) float64 {
	const largestExact = 500
	var svd mat.SVD
	if r, c := a.Dims(); min(r, c) <= largestExact && svd.Factorize(a, mat.SVDNone) {
		return svd.Values(nil)[0]
	}
	return min(mat.Norm(a, 2), math.Sqrt(mat.Norm(a, 1)*mat.Norm(a, math.Inf(1))))
}
