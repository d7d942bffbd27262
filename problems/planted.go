package problems

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

// SkewCubic is a smooth monotone problem on the box [−1, 1]ⁿ, which is strongly
// monotone if μ > 0:
//
//	F(x) = (K + μI)x + x³/6 + q.
//
// K is random and skew-symmetric with ‖K‖ ≤ 1, and the cube is entrywise. q is
// made to fit a random solution, which has every third entry at a bound.
func SkewCubic(n int, mu float64, seed uint64) (*Problem, error) {
	if err := errors.Join(checkSize("n", n, 2, maxDenseSize), checkNotNegative("mu", mu)); err != nil {
		return nil, err
	}
	b := plant(n, mu, seed)
	cube := func(x ad.Expr) ad.Expr { return x.Pow(3).Scale(1.0 / 6) }
	p, err := b.problem("skew-cubic", b.affine.Add(cube(b.x)).Sub(cube(b.solution)))
	if err != nil {
		return nil, err
	}
	p.Class, p.Mu, p.Lipschitz = Monotone, mu, [3]float64{1.5 + mu, 1, 1}
	return p, nil
}

// Wavy is a problem on the box [−1, 1]ⁿ that meets Minty's condition but is not
// monotone:
//
//	F(x) = (1 + 0.8 sin(2 Σxᵢ/√n)) · ((K + I/4)x + q),
//
// with K and q as in [SkewCubic]. The positive factor changes neither the
// solution nor the sign of ⟨F(x), x − x*⟩.
func Wavy(n int, seed uint64) (*Problem, error) {
	const depth, frequency, mu = 0.8, 2.0, 0.25
	if err := checkSize("n", n, 2, maxDenseSize); err != nil {
		return nil, err
	}
	b, root := plant(n, mu, seed), math.Sqrt(float64(n))
	wave := b.x.Sum().Scale(frequency / root).Sin().Scale(depth).Shift(1)
	p, err := b.problem("wavy", wave.Mul(b.affine))
	if err != nil {
		return nil, err
	}
	// Leibniz's rule, with bounds on the affine map and on the wave's derivatives.
	slope := math.Hypot(1, mu)
	size := slope*(root+floats.Norm(b.at, 2)) + floats.Norm(b.force, 2)
	waveBound := [4]float64{1 + depth, depth * frequency, depth * frequency * frequency, depth * frequency * frequency * frequency}
	for k := range p.Lipschitz {
		p.Lipschitz[k] = waveBound[k+1]*size + float64(k+1)*waveBound[k]*slope
	}
	p.Class = Minty
	return p, nil
}

// planted is an affine map on the box [−1, 1]ⁿ, built around its solution.
type planted struct {
	at, force           []float64 // x* and F(x*), which presses on the bounds that x* touches
	x, solution, affine ad.Expr   // affine is (K + μI)(x − x*) + F(x*)
}

func plant(n int, mu float64, seed uint64) planted {
	rng := seeded(seed)
	b := planted{at: tabulate(n, func(int) float64 { return 1.6*rng.Float64() - 0.8 }), force: make([]float64, n)}
	for i := 0; i < n; i += 3 {
		b.at[i] = math.Copysign(1, b.at[i])
		b.force[i] = -b.at[i] * (0.1 + 0.4*rng.Float64())
	}
	M := randomSkew(n, rng)
	for i := range n {
		M.Set(i, i, mu)
	}
	g := gorgonia.NewGraph()
	b.x, b.solution = ad.Input(g, "x", n), ad.Const(g, b.at, n)
	b.affine = ad.Const(g, M.RawMatrix().Data, n, n).MatMul(b.x.Sub(b.solution)).Add(ad.Const(g, b.force, n))
	return b
}

func (b planted) problem(name string, F ad.Expr) (*Problem, error) {
	op, err := ad.New(F, b.x)
	if err != nil {
		return nil, err
	}
	n := len(b.at)
	return &Problem{
		Name:      name,
		Problem:   vi.Problem{F: op, Set: set.Box(constant(n, -1), constant(n, 1))},
		Start:     make([]float64, n),
		Solutions: [][]float64{b.at},
	}, nil
}
