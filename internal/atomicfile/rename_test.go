package atomicfile

import (
	"os"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
)

func TestRenameWaitsForAReader(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		failFor := func(d time.Duration, code syscall.Errno) func() error {
			until := time.Now().Add(d)
			return func() error {
				if time.Now().Before(until) {
					return &os.LinkError{Op: "rename", Err: code}
				}
				return nil
			}
		}
		require.NoError(t, retryWhileHeld(failFor(time.Second, 5)))
		require.NoError(t, retryWhileHeld(failFor(time.Second, 32)))
		require.Error(t, retryWhileHeld(failFor(time.Minute, 32)), "a reader that stays")
		require.Error(t, retryWhileHeld(failFor(time.Millisecond, 2)), "no such file")
	})
}
