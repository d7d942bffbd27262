package vi_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/prox"
)

// rod is −u″ = 2 on n points within (0, 1), with u = 0 at both ends. It has only JVPs.
// The answer is t(1 − t), which the second difference gets exactly.
type rod int

func (n rod) Dim() int { return int(n) }

func (n rod) JVP(dst, _, v []float64) {
	for i := range dst {
		dst[i] = 2 * v[i]
		if i > 0 {
			dst[i] -= v[i-1]
		}
		if i+1 < len(v) {
			dst[i] -= v[i+1]
		}
	}
}

func (n rod) Eval(dst, u []float64) {
	n.JVP(dst, nil, u)
	for i := range dst {
		dst[i] -= 2 / float64((n+1)*(n+1))
	}
}

// preconditionedRod solves with its tridiagonal Jacobian by the Thomas algorithm.
type preconditionedRod struct{ rod }

func (preconditionedRod) Precondition(dst, _, v []float64, shift float64) {
	pivots := make([]float64, len(v))
	pivots[0], dst[0] = 2+shift, v[0]
	for i := 1; i < len(v); i++ {
		pivots[i], dst[i] = 2+shift-1/pivots[i-1], v[i]+dst[i-1]/pivots[i-1]
	}
	next := 0.0
	for i := len(v) - 1; i >= 0; i-- {
		dst[i] = (dst[i] + next) / pivots[i]
		next = dst[i]
	}
}

// An operator with the method Precondition guides the Krylov solves. Here that takes
// a rod of 50,000 points, which has a condition number of 10⁹, in a few products.
func Example_preconditioner() {
	const n = 49_999
	res, err := vi.Solve(context.Background(), vi.Problem{F: preconditionedRod{n}}, make([]float64, n), nil, nil)
	if err != nil {
		panic(err)
	}
	fmt.Printf("%s: %.5f in the middle, under 200 products: %v\n", res.LinearSolver, res.X[n/2], res.Stats.JVPs < 200)
	// Output: Krylov: 0.25000 in the middle, under 200 products: true
}

func TestLaplacianWithOnlyJVPs(t *testing.T) {
	t.Parallel()
	const n = 7000
	res, err := vi.Solve(t.Context(), vi.Problem{F: rod(n)}, make([]float64, n), &vi.Settings{MaxCalls: 30 * n}, nil)
	require.NoError(t, err)
	for i, u := range res.X {
		at := float64(i+1) / (n + 1)
		require.InDelta(t, at*(1-at), u, 1e-6)
	}
}

// tiedRods is the saddle point of ½xᵀAx − bᵀx + c·xᵀy − ½yᵀAy, for the rod's A and b.
type tiedRods struct{ rod }

const tie = 1e-5

func (r tiedRods) Dim() int { return 2 * int(r.rod) }

func (r tiedRods) Blocks() []oracle.Block {
	n := int(r.rod)
	return []oracle.Block{{Name: "x", Shape: []int{n}}, {Name: "y", Offset: n, Shape: []int{n}, Player: 1}}
}

func (r tiedRods) JVP(dst, _, v []float64) {
	n := int(r.rod)
	r.rod.JVP(dst[:n], nil, v[:n])
	r.rod.JVP(dst[n:], nil, v[n:])
	for i := range n {
		dst[i] += tie * v[n+i]
		dst[n+i] -= tie * v[i]
	}
}

func (r tiedRods) Eval(dst, v []float64) {
	r.JVP(dst, nil, v)
	for i := range int(r.rod) {
		dst[i] -= 2 / float64((r.rod+1)*(r.rod+1))
	}
}

// solution solves (A − c·i)(x + iy) = b, which is the same system, by the Thomas algorithm.
func (r tiedRods) solution() []float64 {
	n := int(r.rod)
	pivots, z := make([]complex128, n), make([]complex128, n)
	for i := range n {
		pivots[i], z[i] = complex(2, -tie), complex(2/float64((n+1)*(n+1)), 0)
		if i > 0 {
			pivots[i] -= 1 / pivots[i-1]
			z[i] += z[i-1] / pivots[i-1]
		}
	}
	v, next := make([]float64, 2*n), 0i
	for i := n - 1; i >= 0; i-- {
		next = (z[i] + next) / pivots[i]
		v[i], v[n+i] = real(next), imag(next)
	}
	return v
}

func TestMinMaxWithOnlyJVPs(t *testing.T) {
	t.Parallel()
	for _, f := range []tiedRods{{600}, {3000}} {
		limit := &vi.Settings{MaxCalls: 4 * f.Dim()} // about twice what BiCG takes; MINRES takes more
		got, err := vi.Solve(t.Context(), vi.Problem{F: f}, make([]float64, f.Dim()), limit, vi.Adaptive{Linear: vi.Krylov})
		require.NoError(t, err)
		assert.InDeltaSlice(t, f.solution(), got.X, 1e-6)
	}
}

// spoiltRod has a preconditioner that goes wrong.
type spoiltRod struct {
	rod
	precondition func(dst, v []float64)
}

func (r spoiltRod) Precondition(dst, _, v []float64, _ float64) { r.precondition(dst, v) }

func TestABadPreconditionerIsNamedAndGivenUp(t *testing.T) {
	t.Parallel()
	const n = 1200
	for want, precondition := range map[string]func(dst, v []float64){
		"gives NaN":    func(dst, v []float64) { copy(dst, v); dst[7] = math.NaN() },
		"unset":        func(dst, v []float64) { copy(dst, v[1:]) },
		"not near the": func(dst, v []float64) { clear(dst); copy(dst, v[:5]) },
		"indefinite":   func(dst, v []float64) { clear(dst); dst[0], dst[1] = -v[0], v[1]/2 },
	} {
		p := vi.Problem{F: spoiltRod{n, precondition}}
		res, err := vi.Solve(t.Context(), p, make([]float64, n), nil, vi.Adaptive{Linear: vi.Krylov})
		require.NoError(t, err, want)
		require.InDelta(t, 0.25, res.X[n/2], 1e-5)
		_, err = vi.Solve(t.Context(), p, make([]float64, n), &vi.Settings{MaxIterations: 4, Tol: 1e-300}, vi.Adaptive{Linear: vi.Krylov})
		require.ErrorContains(t, err, "Precondition was given up")
		require.ErrorContains(t, err, want)
	}
}

func TestANaNFromAProxIsNamed(t *testing.T) {
	t.Parallel()
	g := prox.Func(1, func(dst, x []float64, _ float64) { dst[0] = x[0] + 0*math.Sqrt(2-x[0]) })
	f := vi.Func(1, func(dst, x []float64) { dst[0] = (x[0] - 5) / 10 })
	for _, method := range []vi.Method{nil, vi.Extragradient{}} {
		_, err := vi.Solve(t.Context(), vi.Problem{F: f, Prox: g}, []float64{0}, &vi.Settings{MaxIterations: 2000}, method)
		require.ErrorContains(t, err, "Prox gave NaN for its entry 0")
	}
}

// unevenRows has rows in units that spread over eight decades, and is not symmetric. Its root is all ones.
type unevenRows int

func (n unevenRows) Dim() int { return int(n) }

func (n unevenRows) JVP(dst, _, v []float64) {
	unit, growth := 1e-4, math.Pow(1e8, 1/float64(n))
	for i := range dst {
		dst[i] = unit * (3*v[i] - v[(i+1)%len(v)])
		unit *= growth
	}
}

func (n unevenRows) Eval(dst, x []float64) {
	h := make([]float64, n)
	for i := range h {
		h[i] = x[i] - 1
	}
	n.JVP(dst, nil, h)
}

func TestKrylovScalesUnevenRows(t *testing.T) {
	t.Parallel()
	const n = 3000
	res, err := vi.Solve(t.Context(), vi.Problem{F: unevenRows(n)}, make([]float64, n), &vi.Settings{MaxCalls: n}, vi.Adaptive{Linear: vi.Krylov})
	require.NoError(t, err)
	for _, x := range res.X {
		require.InDelta(t, 1, x, 1e-6)
	}
}

// drift is a lightly damped central difference with only JVPs, on which restarted GMRES crawls.
type drift int

func (n drift) Dim() int { return int(n) }

func (n drift) JVP(dst, _, v []float64) {
	floats.ScaleTo(dst, 1e-4, v)
	floats.Sub(dst[1:], v[:n-1])
	floats.Add(dst[:n-1], v[1:])
}

// Eval has the root sin(9i/n).
func (n drift) Eval(dst, x []float64) {
	h := make([]float64, n)
	for i := range h {
		h[i] = x[i] - math.Sin(9*float64(i)/float64(n))
	}
	n.JVP(dst, nil, h)
}

func TestALongBasisGivesWayToFactors(t *testing.T) {
	t.Parallel()
	const n = 2400
	res, err := vi.Solve(t.Context(), vi.Problem{F: drift(n)}, make([]float64, n), &vi.Settings{MaxCalls: 12 * n}, nil)
	require.NoError(t, err)
	require.Equal(t, "dense LU", res.LinearSolver)
	require.InDelta(t, math.Sin(4.5), res.X[n/2], 1e-5)
}
