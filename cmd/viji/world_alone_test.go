//go:build !mpi

package main

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestGANWithoutMPIRefusesToBeOneOfSeveral(t *testing.T) {
	inGANFolder(t)
	t.Setenv("SLURM_NTASKS", "4")
	t.Setenv("SLURM_PROCID", "0")
	t.Setenv("SLURM_STEP_NUM_TASKS", "4")
	got := viji(t.Context(), "gan", "data.csv", "--out", "run", "--steps", "2")
	require.Equal(t, exitBadInput, got.code)
	require.Contains(t, got.stderr, "go install -tags mpi")
	require.NoDirExists(t, "run")

	t.Setenv("SLURM_STEP_NUM_TASKS", "1")
	require.NotContains(t, mustRunLine(t, "gan data.csv --out run --steps 2"), "ranks")
}
