package ampl

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/vi"
)

func TestOptions(t *testing.T) {
	got, err := ParseOptions(`tol = 1e-3 logfile="a tol=b" version max_iter 7 outlev=1`,
		[]string{"Convergence_Tolerance=1e-9", "logfile=a b", "time_limit", "1.5"})
	require.NoError(t, err)
	require.Equal(t, Options{
		Settings: vi.Settings{Tol: 1e-9, MaxIterations: 7, MaxTime: 1500 * time.Millisecond},
		Log:      true,
		Unknown:  []string{"logfile", "version"},
	}, got)

	for _, bad := range []string{"tol=small", "tol=0", "tol=nan", "tol", "max_iter=1.5", "time_limit=-1", "outlev=yes"} {
		_, err := ParseOptions("", []string{bad})
		require.ErrorContains(t, err, "and must be", bad)
	}
}
