package system_test

import (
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
		m, err := system.System{F: shuffled(random, n, paired), Paired: paired}.Match()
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
		"no operator": {},
		"Paired is 3": {F: f, Paired: 3},
		"dimension 1": {F: f, Lower: []float64{0}},
		"empty":       {F: f, Lower: []float64{0, 2}, Upper: []float64{1, 1}},
		"Start has":   {F: f, Start: []float64{0}},
	} {
		_, err := s.Match()
		require.ErrorIs(t, err, vi.ErrInvalid)
		require.ErrorContains(t, err, want)
	}
}
