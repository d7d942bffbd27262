//go:build mpi

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
	"github.com/viji-go/viji/internal/collective/ranktest"
)

// launch runs a job to its end.
func launch(t *testing.T, l ranktest.Launcher, ranks int, program string, args ...string) outcome {
	var stdout, stderr strings.Builder
	cmd := l.Command(t, ranks, program, args...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); err != nil {
		require.ErrorAs(t, err, new(*exec.ExitError))
	}
	return outcome{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

func TestGANUnderALauncher(t *testing.T) {
	tagged, plain := filepath.Join(t.TempDir(), "viji"), filepath.Join(t.TempDir(), "viji")
	for path, tags := range map[string]string{tagged: "mpi", plain: ""} {
		out, err := exec.Command("go", "build", "-tags", tags, "-o", path).CombinedOutput()
		require.NoError(t, err, "%s", out)
	}
	for _, l := range ranktest.Launchers() {
		on := func(t *testing.T, ranks int, line string) outcome {
			return launch(t, l, ranks, tagged, strings.Fields(line)...)
		}
		t.Run(l.Name+"/table", func(t *testing.T) {
			inGANFolder(t)
			got := launch(t, l, 2, plain, "gan", "data.csv", "--out", "run")
			require.Equal(t, exitBadInput, got.code)
			require.Contains(t, got.stderr, "this build has no MPI")
			require.NoDirExists(t, "run")

			got = on(t, 4, "gan data.csv --out run --steps 10")
			require.Equal(t, exitSuccess, got.code, got.stderr)
			require.Regexp(t, `(?m)^viji: training on 4 ranks\nviji: data.csv`, got.stderr)
			require.Regexp(t, `(?m)^10 of 10 steps of \S+ on 4 ranks, on a table`, got.stdout)
			require.Equal(t, 1, strings.Count(got.stdout, "Written to"))
			require.Contains(t, mustRunLine(t, "gan data.csv --out run --steps 15 --resume"), "15 of 15 steps")
			require.Contains(t, on(t, 2, "gan data.csv --out run --steps 20 --resume").stdout, "20 of 20 steps")

			got = on(t, 2, "gan data.csv --out run")
			require.Equal(t, exitBadInput, got.code)
			require.Equal(t, 1, strings.Count(got.stderr, "is there from an earlier run"), got.stderr)

			data := runFile(t, ".", "data.csv")
			require.NoError(t, os.WriteFile("other.csv", append(data, "5,5,0,0.1\n"...), 0o600))
			got = on(t, 1, "gan data.csv --out two : -n 1 "+tagged+" gan other.csv --out two")
			require.Equal(t, exitBadInput, got.code)
			require.Contains(t, got.stderr, "the ranks differ: the checksum of the data")
			require.NoDirExists(t, "two")
		})
		t.Run(l.Name+"/images", func(t *testing.T) {
			inImageFolder(t)
			cmd := l.Command(t, 1, tagged, strings.Fields("gan pictures --out run --steps 1000000 --hidden 4 --batch 4")...)
			// The second rank notes its process, so that it alone can be interrupted.
			cmd.Args = append(cmd.Args, ":", "-n", "1", "sh", "-c", `echo $$ >pid; exec "$0" gan pictures --out run --steps 1000000 --hidden 4 --batch 4`, tagged)
			var out strings.Builder
			cmd.Stdout, cmd.Stderr = &out, &out
			require.NoError(t, cmd.Start())
			require.Eventually(t, func() bool {
				_, err := ganrun.Open("run")
				return err == nil
			}, 2*time.Minute, 20*time.Millisecond)
			require.NoError(t, exec.Command("sh", "-c", `kill -INT "$(cat pid)"`).Run())
			require.Error(t, cmd.Wait())
			require.Equal(t, exitUnfinished, cmd.ProcessState.ExitCode(), out.String())
			require.Contains(t, out.String(), "on rank 1: interrupt signal received; continue with --resume")
			require.Contains(t, out.String(), "on 2 ranks, on 40 colour images")
		})
	}
}
