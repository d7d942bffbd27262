//go:build mpi

package mpi_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/internal/collective"
	"github.com/viji-go/viji/internal/collective/ranktest"
	"github.com/viji-go/viji/vi/mpi"
	"github.com/viji-go/viji/vi/train"
)

// These tests start their own binary under each launcher, to run one of the programs
// in programs_test.go. They need Debian's mpich and openmpi-bin; see .ci/mpi.

func underEachLauncher(t *testing.T, test func(*testing.T, ranktest.Launcher)) {
	for _, l := range ranktest.Launchers() {
		t.Run(l.Name, func(t *testing.T) { test(t, l) })
	}
}

func command(t testing.TB, l ranktest.Launcher, ranks int, args ...string) *exec.Cmd {
	self, err := os.Executable()
	require.NoError(t, err)
	return l.Command(t, ranks, self, append([]string{asRank}, args...)...)
}

// succeed returns the numbers that a job prints.
func succeed(t testing.TB, cmd *exec.Cmd) (numbers []float64) {
	var messages bytes.Buffer
	cmd.Stderr = &messages
	out, err := cmd.Output()
	require.NoError(t, err, "%s%s", out, &messages)
	_, after, _ := bytes.Cut(out, []byte(resultMark)) // MPI may print warnings
	require.NoError(t, json.NewDecoder(bytes.NewReader(after)).Decode(&numbers), "%s", out)
	return numbers
}

// fail returns all that a job prints.
func fail(t *testing.T, cmd *exec.Cmd) string {
	out, err := cmd.CombinedOutput()
	require.ErrorAs(t, err, new(*exec.ExitError), "%s", out)
	return string(out)
}

func TestRanksAgreeWithOneProcess(t *testing.T) {
	for program, rounding := range map[string]float64{"float64": 1e-10, "float32": 1e-4} {
		want, err := programs[program](collective.Alone(), nil)
		require.NoError(t, err)
		underEachLauncher(t, func(t *testing.T, l ranktest.Launcher) {
			for _, ranks := range []int{1, 2, 4} {
				require.InDeltaSlice(t, want, succeed(t, command(t, l, ranks, program)), rounding, "%s on %d ranks", program, ranks)
			}
		})
	}
}

func TestAKilledRankEndsTheJobAndTheCheckpointResumes(t *testing.T) {
	want, err := programs["run"](collective.Alone(), []string{filepath.Join(t.TempDir(), "run"), "none", "0"})
	require.NoError(t, err)
	underEachLauncher(t, func(t *testing.T, l ranktest.Launcher) {
		for _, c := range []struct{ ranks, victim, resumeOn int }{{4, 2, 2}, {2, 0, 4}} {
			path := filepath.Join(t.TempDir(), "run")
			require.Regexp(t, `(?i)signal 9|exit code: 9`, fail(t, command(t, l, c.ranks, "run", path, "kill", fmt.Sprint(c.victim))))
			saved, err := train.ReadCheckpoint(path)
			require.NoError(t, err)
			require.Equal(t, saveEvery, saved.Step)
			require.InDeltaSlice(t, want, succeed(t, command(t, l, c.resumeOn, "run", path, "none", "0")), 1e-10)
		}
	})
}

func TestAFailingRankEndsTheJobWithItsCause(t *testing.T) {
	underEachLauncher(t, func(t *testing.T, l ranktest.Launcher) {
		for _, c := range []struct {
			mishap, want string
			saved        int // the least step of the checkpoint, or 0 for none
		}{
			{"panic", "nil pointer dereference", saveEvery},
			{"exit", "giving up", saveEvery},
			{"interrupt", "stopped after step .*interrupt", mishapAt},
			{"leave", "no such shard", 0},
			{"differ", "Rate is 0.02 on rank 0, and 0.04 on rank 1", 0},
		} {
			path := filepath.Join(t.TempDir(), "run")
			require.Regexp(t, c.want, fail(t, command(t, l, 2, "run", path, c.mishap, "1")))
			if c.saved > 0 {
				saved, err := train.ReadCheckpoint(path)
				require.NoError(t, err, c.mishap)
				require.GreaterOrEqual(t, saved.Step, c.saved, c.mishap)
			}
		}
	})
}

func TestOtherLibrariesAreRefused(t *testing.T) {
	source := `int MPI_Get_library_version(char *text, int *n) { __builtin_memcpy(text, "Other MPI 1", 12); return 0; }`
	for name := range strings.FieldsSeq("Init_thread Finalize Comm_rank Comm_size Allreduce Iallreduce Ibcast Test") {
		source += "int MPI_" + name + "(void) { return 0; }"
	}
	unknown := filepath.Join(t.TempDir(), "libmpi.so")
	compile := exec.Command("cc", "-shared", "-fPIC", "-x", "c", "-o", unknown, "-")
	compile.Stdin = strings.NewReader(source)
	require.NoError(t, compile.Run())

	t.Setenv("OMPI_COMM_WORLD_RANK", "0")
	for library, want := range map[string]string{
		unknown:     `it is "Other MPI 1", which is neither`,
		"libm.so.6": "it lacks MPI_Get_library_version",
	} {
		t.Setenv("VIJI_MPI_LIBRARY", library)
		_, err := mpi.Open()
		require.ErrorIs(t, err, mpi.ErrLibrary)
		require.ErrorContains(t, err, "install Open MPI")
		require.ErrorContains(t, err, want)
	}
}

func TestTheLibraryOfAnotherLauncherIsRefused(t *testing.T) {
	underEachLauncher(t, func(t *testing.T, l ranktest.Launcher) {
		cmd := command(t, l, 2, "float64")
		cmd.Env = append(cmd.Env, "VIJI_MPI_LIBRARY="+map[string]string{"mpich": "libmpi.so.40", "openmpi": "libmpich.so.12"}[l.Name])
		require.Contains(t, fail(t, cmd), "the launcher belongs to another MPI")
	})
}

// Under a launcher whose protocol it lacks, MPI lets each process be a world of its own.
func TestRanksThatCannotFindEachOtherAreRefused(t *testing.T) {
	cmd := exec.CommandContext(t.Context(), must(os.Executable()), asRank, "float64")
	cmd.Env = append(os.Environ(), "SLURM_PROCID=0", "SLURM_STEP_NUM_TASKS=2", "VIJI_MPI_LIBRARY=libmpich.so.12", "UCX_TLS=self,sm", "FI_PROVIDER=shm")
	require.Contains(t, fail(t, cmd), "give srun the --mpi that it needs")
}
