package ampl

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/vi"
)

// The rows 5 − v₂ ≥ 0 and v₂ − 8 ≥ 0 complement v₀ and v₁, and 2 + v₀ − v₁ ≥ 0 does v₂.
// The first is read as a bound on v₂.
func TestRowsThatCannotAllHoldAreNamed(t *testing.T) {
	s := mustSolve(t, mustParse(t, nl(3, 3, 0,
		"C0|n5|C1|n-8|C2|n2|r|5 1 1|5 1 2|5 1 3|b|2 0|2 0|2 0|J0 1|2 -1|J1 1|2 1|J2 2|0 1|1 -1")))
	require.Regexp(t, `^not solved: the constraint _scon\[2\] cannot hold within the bounds of _svar\[3\];`, s.Message)
}

func TestAToleranceThatIsMetFarFromTheAnswerGetsAWarning(t *testing.T) {
	m := mustParse(t, nl(1, 1, 0, "C0|n0|x1|0 1|r|4 5e-9|b|3|J0 1|0 1e-9"))
	s, err := m.Solve(t.Context(), vi.Settings{Tol: 1e-8})
	require.NoError(t, err)
	require.Contains(t, s.Message, "\nwarning: the residual of")
}

// The rows are the excess supplies 1 − v₁/v₀ and 1 − v₀/v₁ of two goods, whose prices have no numeraire.
func TestPricesWithoutANumeraireGetAWarning(t *testing.T) {
	s := mustSolve(t, mustParse(t, nl(2, 2, 0,
		"C0|o1|n1|o3|v1|v0|C1|o1|n1|o3|v0|v1|x2|0 1|1 2|r|5 1 1|5 1 2|b|2 0|2 0")))
	require.Equal(t, Solved, s.Code, s.Message)
	require.Contains(t, s.Message, "\nwarning: _svar[1] and _svar[2] can all be multiplied by one number")
}
