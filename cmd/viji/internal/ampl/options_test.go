package ampl

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/vi"
)

func TestOptions(t *testing.T) {
	var got Options
	err := got.Parse(`tol = 1e-3 logfile="a tol=b" version max_iter 0 outlev=1`,
		"Convergence_Tolerance=1e-9 max_iter=7 wantsol=3", "crash_method=", "time_limit", "1.5")
	require.NoError(t, err)
	require.Equal(t, Options{
		Settings: vi.Settings{Tol: 1e-9, MaxIterations: 7, MaxTime: 1500 * time.Millisecond},
		Log:      true,
		Unknown:  []string{"logfile", "crash_method"},
		Want:     WantFile | WantVariables,
	}, got)

	for _, bad := range []string{"tol=small", "tol=0", "tol=nan", "tol", "max_iter=1.5", "time_limit=-1", "outlev=yes", "max_iter=-1", "wantsol=16"} {
		require.ErrorContains(t, got.Parse(bad), "and must be", bad)
	}
}
