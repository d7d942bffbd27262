package train_test

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/train"
)

func TestANewRunLeavesAnOldCheckpointAlone(t *testing.T) {
	path := fileWith(t, readFixture(t))
	_, err := train.Train(t.Context(), noisySpiral(), start(), &train.Settings{Checkpoint: path}, nil)
	require.ErrorIs(t, err, vi.ErrInvalid)
	require.ErrorContains(t, err, "set Resume")
	c, err := train.ReadCheckpoint(path)
	require.NoError(t, err)
	require.Equal(t, 8, c.Step)
}

func TestResumingKeepsNotesAndExtraTensors(t *testing.T) {
	path := fileWith(t, readFixture(t))
	before, err := train.ReadCheckpoint(path)
	require.NoError(t, err)
	mustTrain(t, noisySpiral(), train.Settings{Resume: before, Checkpoint: path}, nil)
	after, err := train.ReadCheckpoint(path)
	require.NoError(t, err)
	require.Equal(t, 12, after.Step)
	require.Equal(t, map[string]string{"note": "kept"}, after.Notes)
	require.Equal(t, before.Extra, after.Extra)
}

func TestAMethodAndItsPointerAreOne(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run.safetensors")
	mustTrain(t, noisySpiral(), train.Settings{Steps: 2, Checkpoint: path}, heavyBall{0.5})
	c, err := train.ReadCheckpoint(path)
	require.NoError(t, err)
	require.Equal(t, 3, mustTrain(t, noisySpiral(), train.Settings{Steps: 3, Resume: c}, &heavyBall{0.5}).Step)
}
