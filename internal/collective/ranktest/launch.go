package ranktest

import (
	"context"
	"os"
	"os/exec"
	"strconv"
	"syscall"
	"testing"
	"time"
)

// jobLimit ends a job that hangs. It is far above what any takes on a busy machine.
const jobLimit = 3 * time.Minute

// A Launcher is an mpiexec, with the options that keep a job on this machine.
type Launcher struct {
	Name    string
	options []string
	env     []string
}

// Launchers returns those of Debian's mpich and openmpi-bin. They pass data through
// shared memory, and their own messages over loopback.
func Launchers() []Launcher {
	openMPI := []string{
		"--host", "localhost:64", "--oversubscribe", "--mca", "mpi_yield_when_idle", "1",
		"--mca", "pml", "ob1", "--mca", "btl", "self,vader", "--mca", "btl_vader_single_copy_mechanism", "none",
		"--mca", "oob_tcp_if_include", "lo", "--mca", "plm", "isolated",
	}
	if os.Geteuid() == 0 {
		openMPI = append(openMPI, "--allow-run-as-root")
	}
	return []Launcher{
		{"mpich", []string{"-launcher", "fork", "-hosts", "127.0.0.1", "-iface", "lo"}, []string{"UCX_TLS=self,sm", "FI_PROVIDER=shm"}},
		{"openmpi", openMPI, []string{"PMIX_MCA_ptl_tcp_if_include=lo", "OMPI_MCA_hwloc_base_binding_policy=none"}},
	}
}

// Command returns the command that starts a program on n ranks. The test fails if
// the job does not end by itself.
func (l Launcher) Command(t testing.TB, n int, program string, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), jobLimit)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, "mpiexec."+l.Name, l.options...)
	cmd.Args = append(append(cmd.Args, "-n", strconv.Itoa(n), program), args...)
	// Jobs of Open MPI that start at once would race to make one folder.
	cmd.Env = append(append(os.Environ(), "TMPDIR="+t.TempDir()), l.env...)
	cmd.WaitDelay = 5 * time.Second
	cmd.Cancel = func() error {
		t.Errorf("the job hangs: %v", cmd)
		return cmd.Process.Signal(syscall.SIGTERM) // the launcher passes it on
	}
	return cmd
}
