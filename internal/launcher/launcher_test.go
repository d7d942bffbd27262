package launcher

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestDetect(t *testing.T) {
	const job = "SLURM_JOB_ID=7 SLURM_NTASKS=8 "
	for name, c := range map[string]struct {
		env  string
		want Launch // zero for none
	}{
		"a shell":             {"", Launch{}},
		"a job's script":      {job + "SLURM_PROCID=0", Launch{}},
		"one task":            {job + "SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=1", Launch{}},
		"one task with PMIx":  {job + "SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=1 PMIX_RANK=0", Launch{}},
		"one task with PMI 2": {job + "SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=1 PMI_RANK=0 PMI_SIZE=1", Launch{}},
		"srun":                {job + "SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=8", Launch{"SLURM_PROCID", Any, 0, 8}},
		"srun with PMI 2":     {job + "SLURM_PROCID=3 SLURM_STEP_NUM_TASKS=8 PMI_RANK=3 PMI_SIZE=8", Launch{"SLURM_PROCID", Any, 3, 8}},
		"Hydra":               {"PMI_RANK=1 PMI_SIZE=4 MPI_LOCALNRANKS=4", Launch{"PMI_RANK", MPICH, 1, 4}},
		"Hydra in a job":      {job + "SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=1 PMI_RANK=5 PMI_SIZE=8 MPI_LOCALNRANKS=8", Launch{"PMI_RANK", MPICH, 5, 8}},
		"Open MPI in a job":   {job + "SLURM_PROCID=0 PMIX_RANK=2 OMPI_COMM_WORLD_RANK=2 OMPI_COMM_WORLD_SIZE=8", Launch{"OMPI_COMM_WORLD_RANK", OpenMPI, 2, 8}},
		"PMIx":                {"PMIX_RANK=2", Launch{"PMIX_RANK", Any, 2, 0}},
	} {
		t.Run(name, func(t *testing.T) {
			for _, l := range launchers {
				t.Setenv(l.rank, "")
			}
			const others = "OMPI_COMM_WORLD_SIZE MV2_COMM_WORLD_SIZE PMI_SIZE MPI_LOCALNRANKS PMIX_RANK SLURM_PROCID SLURM_STEP_NUM_TASKS "
			for setting := range strings.FieldsSeq(others + c.env) {
				variable, value, _ := strings.Cut(setting, "=")
				t.Setenv(variable, value)
			}
			got, launched := Detect()
			require.Equal(t, c.want, got)
			require.Equal(t, c.want != Launch{}, launched)
		})
	}
}
