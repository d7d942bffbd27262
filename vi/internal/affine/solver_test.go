package affine_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi/internal/affine"
	"github.com/viji-go/viji/vi/internal/face/facetest"
	"github.com/viji-go/viji/vi/internal/linsolve"
	"github.com/viji-go/viji/vi/set"
)

// check solves a random problem, and recomputes its natural residual.
func check(t *testing.T, form, kind string, n, seed int, shift float64) {
	t.Helper()
	var b linsolve.Solver
	rng := facetest.Rand(seed)
	m, s := facetest.Matrix(rng, &b, form, n), facetest.Set(rng, kind, n)
	v, g := facetest.Normal(rng, n, 1), facetest.Normal(rng, n, 1)
	s.Project(v, v)
	solver := affine.New(n, s)
	if kind == "reals" {
		solver = affine.New(n, nil)
	}
	x, normal := make([]float64, n), make([]float64, n)
	tol := func(step float64) float64 { return 1e-9 * max(step, 1) }
	r := solver.Solve(x, normal, affine.Problem{B: &b, V: v, G: g, Shift: shift, Tol: tol, Persist: true})
	label := fmt.Sprintf("%s on %s, seed %d, shift %g: %+v", form, kind, seed, shift, r)
	require.True(t, r.OK, label)

	h, omega, residual := make([]float64, n), make([]float64, n), make([]float64, n)
	m.MulVecTo(omega, floats.SubTo(h, x, v))
	floats.AddScaled(omega, shift, h)
	floats.Add(omega, g)
	set.Residual(residual, s, x, omega)
	require.Less(t, floats.Norm(residual, 2), 2*tol(r.Step), label)
	require.InDelta(t, floats.Norm(h, 2), r.Step, 1e-9*(1+r.Step), label)
	floats.Add(omega, normal)
	require.InDelta(t, floats.Norm(omega, 2), r.Residual, tol(r.Step), label)
}

func TestEveryFormOnEverySet(t *testing.T) {
	for _, form := range facetest.Forms {
		for _, kind := range facetest.Kinds {
			for seed := range 12 {
				check(t, form, kind, 10+30*(seed%2), seed, []float64{1, 1e-2, 1e-4}[seed%3])
			}
		}
	}
}

// A dense matrix of this size would take 20 GB.
func TestLargeProblemsKeepTheirStructure(t *testing.T) {
	for _, form := range []string{"sparse and low rank", "diagonal and low rank"} {
		for _, kind := range []string{"box", "simplex", "simplices", "mixed"} {
			check(t, form, kind, 50_000, 1, 1)
		}
	}
}

// Projecting the unconstrained step would leave this solution for (1.5, 0).
func ExampleSolver_Solve() {
	var b linsolve.Solver
	b.SetDense(mat.NewDense(2, 2, []float64{1, 2, -2, 1}))
	x, normal := make([]float64, 2), make([]float64, 2)
	r := affine.New(2, set.NonNegative(2)).Solve(x, normal, affine.Problem{
		B: &b, V: []float64{1, 0}, G: []float64{0, 2}, Shift: 1,
	})
	fmt.Printf("%.3f %.3f %v\n", x, normal, r.OK)
	// Output: [1.000 0.000] [0.000 -2.000] true
}
