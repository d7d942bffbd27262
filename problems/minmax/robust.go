package minmax

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
	"github.com/viji-go/viji/vi/train"
)

// RobustClassifier is logistic regression against an adversary who reweights the
// n rows of a table:
//
//	min over w, max over p in the simplex of
//	Σ pᵢ log(1 + exp(−yᵢ aᵢᵀw)) − (ρn/2)‖p − 1/n‖² + (μ/2)‖w‖².
//
// aᵢ is row i with its columns standardised, and a 1 added, so the last entry of
// w is the intercept. The variables are w and then p.
type RobustClassifier struct {
	// Problem is the game on the whole table, for vi.Solve.
	vi.Problem
	// Start has w = 0 and equal weights.
	Start []float64

	op        *ad.Operator
	objective *ad.Function
	counts    ad.Expr // how often each row counts
	rows      int
}

// NewRobustClassifier builds the game for a table of features, and a label for
// each row. The labels take two values, of which the larger is y = +1. rho and mu
// are ρ and μ; the solution is unique if both are positive.
func NewRobustClassifier(features mat.Matrix, labels []float64, rho, mu float64) (*RobustClassifier, error) {
	if !(rho >= 0 && mu >= 0) || math.IsInf(rho+mu, 0) {
		return nil, fmt.Errorf("minmax: rho is %v and mu is %v; each must be finite and not negative", rho, mu)
	}
	signed, err := signedRows(features, labels)
	if err != nil {
		return nil, fmt.Errorf("minmax: %w", err)
	}
	n, d := signed.Dims()
	g := gorgonia.NewGraph()
	w, p := ad.Input(g, "w", d), ad.Data(g, "p", slices.Repeat([]float64{1 / float64(n)}, n))
	counts := ad.Data(g, "counts", slices.Repeat([]float64{1}, n))
	losses := ad.Const(g, signed.RawMatrix().Data, n, d).MatMul(w).Neg().Softplus()
	// The rows that matter have losses near log 2, so sampling only the excess
	// over that takes most of the noise out of the gradient in p.
	f := p.Dot(losses.Shift(-math.Ln2).Mul(counts).Shift(math.Ln2)).
		Sub(p.Shift(-1 / float64(n)).Square().Sum().Scale(rho * float64(n) / 2)).
		Add(w.Square().Sum().Scale(mu / 2))

	c := &RobustClassifier{counts: counts, rows: n}
	if c.op, err = ad.MinMax(f, w, p); err != nil {
		return nil, err
	}
	if c.objective, err = ad.Compile(f, ad.Group(w, p)); err != nil {
		return nil, err
	}
	c.Problem, c.Start = vi.Problem{F: c.op, Set: set.Product(set.Reals(d), set.Simplex(n, 1))}, c.op.Start()
	return c, nil
}

// signedRows returns the rows yᵢaᵢ. A constant column becomes zero.
func signedRows(features mat.Matrix, labels []float64) (*mat.Dense, error) {
	if features == nil {
		return nil, errors.New("the features are nil")
	}
	n, d := features.Dims()
	classes := slices.Compact(slices.Sorted(slices.Values(labels)))
	if len(labels) != n || len(classes) != 2 || floats.HasNaN(classes) {
		return nil, fmt.Errorf("there are %d labels with %d distinct values; it takes %d with 2, and no NaN", len(labels), len(classes), n)
	}
	rows, column := mat.NewDense(n, d+1, nil), make([]float64, n)
	for j := range d {
		mat.Col(column, j, features)
		if i := slices.IndexFunc(column, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }); i >= 0 {
			return nil, fmt.Errorf("the feature in row %d and column %d is %v", i, j, column[i])
		}
		if slices.Min(column) < slices.Max(column) {
			rows.SetCol(j, standardize(column))
		}
	}
	for i, label := range labels {
		rows.Set(i, d, 1)
		if label == classes[0] {
			floats.Scale(-1, rows.RawRowView(i))
		}
	}
	return rows, nil
}

func standardize(column []float64) []float64 {
	_, exponent := math.Frexp(floats.Norm(column, math.Inf(1)))
	for i, v := range column {
		column[i] = math.Ldexp(v, -exponent) // keeps the squares in range
	}
	mean, deviation := stat.PopMeanStdDev(column, nil)
	floats.AddConst(-mean, column)
	floats.Scale(1/deviation, column)
	return column
}

// Value returns the objective at x = (w, p), on the whole table.
func (c *RobustClassifier) Value(x []float64) float64 {
	var value [1]float64
	c.objective.Eval(value[:], x)
	return value[0]
}

// Minibatches returns the game for train.Train, with the sum estimated from size
// distinct rows; all n make it exact. It has a minibatch's noise but not its
// saving: the other rows are still computed, and count zero times.
func (c *RobustClassifier) Minibatches(size int) (train.Problem, error) {
	if size < 1 || size > c.rows {
		return train.Problem{}, fmt.Errorf("minmax: a batch of %d rows, from a table of %d", size, c.rows)
	}
	op, counts := c.op.Clone(), make([]float64, c.rows)
	batch := func(_ int, rng *rand.Rand) error {
		clear(counts)
		for last := c.rows - size; last < c.rows; last++ { // Floyd's sampling
			row := rng.IntN(last + 1)
			if counts[row] != 0 {
				row = last
			}
			counts[row] = float64(c.rows) / float64(size)
		}
		return op.SetFloats(c.counts, counts)
	}
	return train.Problem{F: op, Batch: batch, Sets: map[string]set.Set{"p": set.Simplex(c.rows, 1)}}, nil
}
