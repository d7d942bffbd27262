package system_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/system"
)

// affine is F(x) = Ax − b.
type affine struct {
	linear
	b []float64
}

func newAffine(a [][]float64, b ...float64) affine {
	s := oracle.Structured{N: len(b), RowStart: []int{0}}
	for _, row := range a {
		for j, slope := range row {
			if slope != 0 {
				s.Col, s.Val = append(s.Col, j), append(s.Val, slope)
			}
		}
		s.RowStart = append(s.RowStart, len(s.Col))
	}
	return affine{linear{s}, b}
}

func (a affine) Eval(dst, x []float64) {
	a.linear.Eval(dst, x)
	for i := range dst {
		dst[i] -= a.b[i]
	}
}

func (a affine) StructuredJacobian(dst *oracle.Structured, _ []float64) { *dst = a.s }

func TestRowsThatConflictAreNotSolvedFarOut(t *testing.T) {
	pairs := []system.Pair{{Upper: math.Inf(1)}, {Row: 1, Variable: 1, Upper: math.Inf(1)}}
	for _, unit := range []float64{1e-7, 1, 1e9} {
		for _, gap := range []float64{1e-4, 1e-3, 1e-2} {
			for name, s := range map[string]system.System{
				"equations": {F: newAffine([][]float64{{1, 1}, {2, 2}}, 10*unit, 20*unit*(1+gap))},
				"beside a row in other units": {
					F: newAffine([][]float64{{1, 1, 0}, {2, 2, 0}, {0, 0, 1}}, 10*unit, 20*unit*(1+gap), 1e6*unit),
				},
				"pairs": {F: newAffine([][]float64{{1, -1}, {-1, 1}}, unit, -unit*(1-gap)), Pairs: pairs},
			} {
				res, err := s.Solve(t.Context(), nil, &vi.Settings{MaxIterations: 300}, nil)
				require.Error(t, err, "%s, unit %g, gap %g: %v", name, unit, gap, res.X)
			}
		}
	}
}

func TestLargeAnswersThatTheRowsDetermineAreSolved(t *testing.T) {
	for _, c := range []struct {
		f    affine
		want []float64
	}{
		{newAffine([][]float64{{1, -1}, {1, -1 - 1e-6}}, 1, 0), []float64{1e6 + 1, 1e6}},
		{newAffine([][]float64{{1, 0}, {-1, 1}}, 1e13/3, 0.1), []float64{1e13 / 3, 1e13/3 + 0.1}},
	} {
		res, err := system.System{F: c.f}.Solve(t.Context(), nil, nil, nil)
		require.NoError(t, err)
		require.InEpsilonSlice(t, c.want, res.X, 1e-6)
	}
}
