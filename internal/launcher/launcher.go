// Package launcher tells from the environment whether mpiexec or srun started this
// process. It needs no MPI.
package launcher

import (
	"os"
	"strconv"
)

// Family is a kind of MPI. Those of one kind share a binary interface.
type Family int

// The families. A launcher such as Slurm's serves Any.
const (
	Any Family = iota
	MPICH
	OpenMPI
)

// Launch is what a launcher told this process.
type Launch struct {
	// Variable is the one by which the launcher is known.
	Variable string
	Family   Family
	Rank     int
	// Size is the number of ranks, or zero if the launcher does not say.
	Size int
}

// launchers has mpiexec before Slurm, through which it may start its own daemons.
var launchers = []struct {
	rank, size string
	family     Family
}{
	{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", OpenMPI},
	{"MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE", MPICH},
	{"PMI_RANK", "PMI_SIZE", MPICH},
	{"PMI_ID", "", MPICH},      // Hydra with a port in place of a descriptor
	{"PALS_RANKID", "", MPICH}, // Cray's mpiexec
	{"ALPS_APP_PE", "", MPICH}, // Cray's aprun
}

// Detect reports whether a launcher started this process. The script of a Slurm
// job, and a step of one task, count as started by none.
func Detect() (Launch, bool) {
	for _, l := range launchers {
		if !isSet(l.rank) && !isSet(l.size) || l.rank == "PMI_RANK" && slurmSpeaksPMI() {
			continue
		}
		return Launch{l.rank, l.family, number(l.rank), number(l.size)}, true
	}
	// SLURM_NTASKS alone is what the job may use, and is set in its script too.
	switch rank, tasks := number("SLURM_PROCID"), number("SLURM_STEP_NUM_TASKS"); {
	case tasks > 1 || rank > 0:
		return Launch{"SLURM_PROCID", Any, rank, tasks}, true
	case tasks == 1:
		return Launch{}, false
	}
	if isSet("PMIX_RANK") {
		return Launch{"PMIX_RANK", Any, number("PMIX_RANK"), 0}, true
	}
	return Launch{}, false
}

// slurmSpeaksPMI reports whether PMI's variables are those of srun, which sets them
// for either family, and not of Hydra, the mpiexec of MPICH's.
func slurmSpeaksPMI() bool {
	return !isSet("MPI_LOCALNRANKS") && isSet("SLURM_STEP_NUM_TASKS") && number("SLURM_STEP_NUM_TASKS") == number("PMI_SIZE")
}

func isSet(variable string) bool { return os.Getenv(variable) != "" }

// number returns a variable's value, or zero if that is no number.
func number(variable string) int {
	n, _ := strconv.Atoi(os.Getenv(variable))
	return n
}
