package vi_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

func TestEveryMissingAbilityIsErrMissing(t *testing.T) {
	err := set.Maximize(make([]float64, 1), set.Func(1, set.Reals(1).Project), []float64{1})
	require.ErrorIs(t, err, set.ErrUnsupported)
	require.ErrorIs(t, err, vi.ErrMissing)
	require.NotErrorIs(t, err, qn.ErrNoJVP)
	require.EqualError(t, err, "the set has no Maximize method")
	require.ErrorIs(t, qn.ErrNoJVP, vi.ErrMissing)

	plain := vi.Problem{F: vi.Func(1, func(dst, x []float64) { dst[0] = x[0] })}
	_, err = vi.Solve(t.Context(), plain, []float64{1}, nil, vi.VIQA{Pairs: qn.Sampled})
	require.ErrorIs(t, err, qn.ErrNoJVP)
	require.ErrorIs(t, err, vi.ErrMissing)
	require.ErrorContains(t, err, "vi: missing ability: ")
}
