package system_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/system"
)

// linear is F(x) = (S + uvᵀ)x.
type linear struct{ s oracle.Structured }

func (l linear) Dim() int                                               { return l.s.N }
func (l linear) Eval(dst, x []float64)                                  { l.s.MulVecTo(dst, x) }
func (l linear) JVP(dst, _, v []float64)                                { l.s.MulVecTo(dst, v) }
func (l linear) StructuredJacobian(dst *oracle.Structured, _ []float64) { *dst = l.s }
func (l linear) Sparsity() (oracle.Sparsity, error) {
	return oracle.Sparsity{Nonzeros: len(l.s.Val), Rank: l.s.Rank}, nil
}

func (l linear) VJP(dst, _, u []float64) {
	var a mat.Dense
	l.s.DenseTo(&a)
	mat.NewVecDense(l.s.N, dst).MulVec(a.T(), mat.NewVecDense(l.s.N, u))
}

// shuffled returns the rows of 5I + 0.1·11ᵀ, shuffled and negated from paired on.
func shuffled(random *rand.Rand, n, paired int) linear {
	s := oracle.Structured{N: n, Rank: 1, RowStart: []int{0}}
	order := random.Perm(n - paired)
	for i := range n {
		column, sign := i, 1.0
		if i >= paired {
			column, sign = paired+order[i-paired], float64(2*random.IntN(2)-1)
		}
		s.RowStart, s.Col, s.Val = append(s.RowStart, i+1), append(s.Col, column), append(s.Val, 5*sign)
		s.U, s.V = append(s.U, 0.1*sign), append(s.V, 1)
	}
	return linear{s}
}

func TestMatchUndoesAShuffleInEveryDerivative(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 50 {
		n := 1 + random.IntN(12)
		paired := random.IntN(n + 1)
		s := system.System{F: shuffled(random, n, paired)}
		for j := range paired {
			s.Pairs = append(s.Pairs, system.Pair{Row: j, Variable: j, Upper: math.Inf(1)})
		}
		m, err := s.Solve(t.Context(), nil, nil, nil)
		require.NoError(t, err)
		f, x, got := m.Problem.F.(system.Operator), make([]float64, n), make([]float64, n)
		var jacobian oracle.Structured
		f.StructuredJacobian(&jacobian, x)
		for j := range n {
			unit, want := make([]float64, n), make([]float64, n)
			for i := range want {
				want[i] = 0.1
			}
			unit[j], want[j] = 1, 5.1
			for _, product := range []func(){
				func() { f.Eval(got, unit) }, func() { f.JVP(got, x, unit) }, func() { f.VJP(got, x, unit) }, func() { jacobian.MulVecTo(got, unit) },
			} {
				product()
				require.InDeltaSlice(t, want, got, 1e-12)
			}
		}
	}
}

func TestABadSystemIsRefused(t *testing.T) {
	f := shuffled(rand.New(rand.NewPCG(1, 2)), 2, 0)
	for want, s := range map[string]system.System{
		"no operator":            {},
		"Lower has length 1":     {F: f, Lower: []float64{0}},
		"Upper has length 3":     {F: f, Upper: []float64{0, 0, 0}},
		"variable 1 lies":        {F: f, Lower: []float64{0, 2}, Upper: []float64{1, 1}},
		"bounds, NaN":            {F: f, Lower: []float64{0, math.NaN()}},
		"no row 2":               {F: f, Pairs: []system.Pair{{Row: 2}}},
		"variable 0 is in two":   {F: f, Pairs: []system.Pair{{Row: 0}, {Row: 1}}},
		"row 0 is in two":        {F: f, Pairs: []system.Pair{{}}, Inequalities: []system.Inequality{{}}},
		"the bounds of its pair": {F: f, Lower: []float64{1, 1}, Pairs: []system.Pair{{}}},
		"no value of row 1":      {F: f, Inequalities: []system.Inequality{{Row: 1, Lower: 1}}},
	} {
		_, err := s.Solve(t.Context(), nil, nil, nil)
		require.ErrorIs(t, err, vi.ErrInvalid)
		require.ErrorContains(t, err, want)
	}
	for want, start := range map[string][]float64{"start has length 1": {0}, "entry 1 of the start is NaN": {0, math.NaN()}} {
		_, err := system.System{F: f}.Solve(t.Context(), start, nil, nil)
		require.ErrorIs(t, err, vi.ErrInvalid)
		require.ErrorContains(t, err, want)
	}
}
