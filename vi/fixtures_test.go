package vi_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/oracle"
)

// wave is F(x) = Ku + b·u + a·sin(u) + F(x*), with u = x − x* and K skew. Every
// derivative has the Lipschitz constant a on all of Rⁿ. It is monotone for
// b ≥ a, with μ = b − a, and meets Minty's condition for b ≥ a/4.
type wave struct {
	k            *mat.Dense
	a, b         float64
	star, atStar []float64
	set          vi.Set
}

// newWave puts the solution where a far point projects, so that constraints are active.
func newWave(seed uint64, n int, s vi.Set, a, b float64) *wave {
	rng := rand.New(rand.NewPCG(seed, 1))
	far := normalVector(rng, n, 2)
	w := &wave{k: mat.NewDense(n, n, normalVector(rng, n*n, 1/math.Sqrt(float64(n)))), a: a, b: b, set: s}
	w.k.Sub(mat.DenseCopyOf(w.k), mat.DenseCopyOf(w.k.T()))
	w.star = projected(s, far)
	w.atStar = floats.SubTo(make([]float64, n), w.star, far)
	return w
}

func (w *wave) problem() vi.Problem { return vi.Problem{F: w, Set: w.set} }
func (w *wave) lipschitz() float64  { return mat.Norm(w.k, 2) + w.a + w.b }
func (w *wave) Dim() int            { return len(w.star) }

func (w *wave) Eval(dst, x []float64) {
	for i := range dst {
		u := x[i] - w.star[i]
		dst[i] = w.b*u + w.a*math.Sin(u) + w.atStar[i]
		for j, k := range w.k.RawRowView(i) {
			dst[i] += k * (x[j] - w.star[j])
		}
	}
}

func (w *wave) JVP(dst, x, v []float64) { w.Derivative(dst, x, v) }

func (w *wave) Derivative(dst, x []float64, dirs ...[]float64) {
	for i := range dst {
		dst[i] = w.a * math.Sin(x[i]-w.star[i]+float64(len(dirs))*math.Pi/2)
		for _, d := range dirs {
			dst[i] *= d[i]
		}
		if len(dirs) == 1 {
			dst[i] += w.b*dirs[0][i] + floats.Dot(w.k.RawRowView(i), dirs[0])
		}
	}
}

func (w *wave) Jacobian(dst *mat.Dense, x []float64) {
	dst.Copy(w.k)
	for i := range x {
		dst.Set(i, i, w.b+w.a*math.Cos(x[i]-w.star[i]))
	}
}

func (w *wave) FlatTensor(dst, x []float64, order int) error {
	n := len(x)
	if order == 1 {
		w.Jacobian(mat.NewDense(n, n, dst), x)
		return nil
	}
	clear(dst)
	for i := range x {
		dst[i*(len(dst)-1)/(n-1)] = w.a * math.Sin(x[i]-w.star[i]+float64(order)*math.Pi/2)
	}
	return nil
}

// perturbed returns derivatives that are off by exactly deltas[i] at order i + 1.
// The first error is −δ·I, the direction that works against monotonicity.
func (w *wave) perturbed(deltas ...float64) vi.DerivativeFunc {
	return func(dst, x []float64, dirs ...[]float64) {
		w.Derivative(dst, x, dirs...)
		for i := range dst {
			miss := deltas[len(dirs)-1]
			for _, d := range dirs {
				miss *= d[i]
			}
			dst[i] -= miss
		}
	}
}

// noisyJacobian returns a Jacobian that is off by a fresh random matrix of norm δ.
func (w *wave) noisyJacobian(delta float64) vi.JacobianFunc {
	rng, n := rand.New(rand.NewPCG(7, 7)), w.Dim()
	return func(dst *mat.Dense, x []float64) {
		w.Jacobian(dst, x)
		noise := mat.NewDense(n, n, normalVector(rng, n*n, 1))
		noise.Scale(delta/spectralNorm(noise), noise)
		dst.Add(dst, noise)
	}
}

func spectralNorm(m mat.Matrix) float64 {
	var svd mat.SVD
	svd.Factorize(m, mat.SVDNone)
	return svd.Values(nil)[0]
}

// Views of an operator that hide some of its abilities.
type (
	evalOnly struct{ vi.Operator }
	jvpOnly  struct {
		vi.Operator
		oracle.JVPer
	}
	denseOnly struct {
		vi.Operator
		oracle.Jacobianer
	}
	derivativeOnly struct {
		vi.Operator
		oracle.Differentiator
	}
	tensorOnly struct {
		vi.Operator
		oracle.Tensorer
	}
)

// affineMap is F(x) = Mx + q.
type affineMap struct {
	m *mat.Dense
	q []float64
}

func (f affineMap) Dim() int                             { return len(f.q) }
func (f affineMap) Jacobian(dst *mat.Dense, _ []float64) { dst.Copy(f.m) }
func (f affineMap) JVP(dst, x, v []float64)              { f.Derivative(dst, x, v) }

func (f affineMap) Eval(dst, x []float64) {
	f.Derivative(dst, x, x)
	floats.Add(dst, f.q)
}

func (f affineMap) Derivative(dst, _ []float64, dirs ...[]float64) {
	clear(dst)
	if len(dirs) == 1 {
		for i := range dst {
			dst[i] = floats.Dot(f.m.RawRowView(i), dirs[0])
		}
	}
}

// cubic is the paper's problem: min over x, max over y, of yᵀ(Ax − e₁) + ρ‖x‖³/6,
// where A has 1 on the diagonal and −1 above it.
type cubic struct{ d int }

const cubicRho = 1e-3

func (c cubic) Dim() int { return 2 * c.d }

func (c cubic) bilinear(dst, z []float64) {
	x, y, dx, dy := z[:c.d], z[c.d:], dst[:c.d], dst[c.d:]
	dx[0], dy[c.d-1] = y[0], -x[c.d-1]
	floats.SubTo(dx[1:], y[1:], y[:c.d-1])
	floats.SubTo(dy[:c.d-1], x[1:], x[:c.d-1])
}

func (c cubic) Eval(dst, z []float64) {
	x := z[:c.d]
	c.bilinear(dst, z)
	floats.AddScaled(dst[:c.d], cubicRho/2*math.Sqrt(floats.Dot(x, x)), x)
	dst[c.d]++
}

func (c cubic) JVP(dst, z, v []float64) {
	x, u := z[:c.d], v[:c.d]
	c.bilinear(dst, v)
	if r := floats.Norm(x, 2); r > 0 {
		floats.AddScaled(dst[:c.d], cubicRho/2*r, u)
		floats.AddScaled(dst[:c.d], cubicRho/2*floats.Dot(x, u)/r, x)
	}
}

func (c cubic) StructuredJacobian(dst *oracle.Structured, z []float64) {
	d, r := c.d, floats.Norm(z[:c.d], 2)
	*dst = oracle.Structured{N: 2 * d, RowStart: []int{0}, Rank: 1, U: make([]float64, 2*d), V: make([]float64, 2*d)}
	put := func(exists bool, col int, value float64) {
		if exists {
			dst.Col, dst.Val = append(dst.Col, col), append(dst.Val, value)
		}
	}
	for i := range 2 * d {
		put(i < d, i, cubicRho/2*r)
		put(i < d && i > 0, d+i-1, -1)
		put(i < d, d+i, 1)
		put(i >= d, i-d, -1)
		put(i >= d && i < 2*d-1, i-d+1, 1)
		dst.RowStart = append(dst.RowStart, len(dst.Col))
	}
	if r > 0 {
		copy(dst.U, z[:d])
		floats.ScaleTo(dst.V[:d], cubicRho/2/r, z[:d])
	}
}

func (c cubic) gap(z []float64) float64 {
	f := make([]float64, len(z))
	c.bilinear(f, z)
	f[c.d]++
	return cubicRho/6*math.Pow(floats.Norm(z[:c.d], 2), 3) + floats.Norm(f[c.d:], 2) +
		2./3*math.Sqrt(2/cubicRho)*math.Pow(floats.Norm(f[:c.d], 2), 1.5) + z[c.d]
}

func normalVector(rng *rand.Rand, n int, scale float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = scale * rng.NormFloat64()
	}
	return x
}

func filled(n int, value float64) []float64 {
	x := make([]float64, n)
	floats.AddConst(value, x)
	return x
}

func projected(s vi.Set, x []float64) []float64 {
	p := append([]float64(nil), x...)
	if s != nil {
		s.Project(p, x)
	}
	return p
}

// plainResidual is ‖x − P(x − F(x))‖∞ as written, without the package's help.
func plainResidual(p vi.Problem, x []float64) float64 {
	f := make([]float64, len(x))
	p.F.Eval(f, x)
	return floats.Distance(x, projected(p.Set, floats.SubTo(f, x, f)), math.Inf(1))
}

// mustSolve solves to the default tolerance, and checks the residual itself.
func mustSolve(t *testing.T, p vi.Problem, x0 []float64, m vi.Method) *vi.Result {
	t.Helper()
	res, err := vi.Solve(t.Context(), p, x0, nil, m)
	require.NoError(t, err)
	require.Equal(t, vi.Converged, res.Status)
	require.LessOrEqual(t, plainResidual(p, res.X), vi.DefaultTol*(1+1e-6))
	return res
}
