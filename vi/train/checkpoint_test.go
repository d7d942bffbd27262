package train_test

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/train"
)

// fixture is noisySpiral under VIQA with seed 7, at step 8 of 12. It must never
// be written again: every later release has to open it.
const fixture = "testdata/format1.safetensors"

func readFixture(t testing.TB) []byte {
	b, err := os.ReadFile(fixture)
	require.NoError(t, err)
	return b
}

func fileWith(t *testing.T, contents []byte) string {
	path := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(path, contents, 0o600))
	return path
}

func TestFormat1StillResumes(t *testing.T) {
	c, err := train.ReadCheckpoint(fixture)
	require.NoError(t, err)
	require.Equal(t, 8, c.Step)
	require.Equal(t, map[string]string{"note": "kept"}, c.Notes)
	require.Equal(t, train.Tensors{"table": {Shape: []int{2}, Data: []float64{3, 4}}}, c.Extra)
	want := mustTrain(t, noisySpiral(), train.Settings{Steps: 12, Seed: 7}, train.VIQA{})
	got := mustTrain(t, noisySpiral(), train.Settings{Resume: c}, train.VIQA{})
	require.InDeltaSlice(t, want.X, got.X, 1e-12)
	require.InDeltaSlice(t, want.Average, got.Average, 1e-12)
}

func TestUnusableCheckpointsAreRefused(t *testing.T) {
	good := readFixture(t)
	weights := filepath.Join(t.TempDir(), "weights")
	require.NoError(t, train.WriteWeights(weights, new(spiral), start()))
	edited := func(old, replacement string) string {
		return fileWith(t, bytes.Replace(good, []byte(old), []byte(replacement), 1))
	}
	flipped := bytes.Clone(good)
	flipped[len(flipped)-9] ^= 1
	for want, path := range map[string]string{
		"not a checkpoint of viji": weights,
		"not a safetensors file":   fileWith(t, []byte("PK\x03\x04 a zip archive")),
		"it has format 3":          edited(`"viji.format":"1"`, `"viji.format":"3"`),
		"claims the precision":     edited(`"viji.format":"1"`, `"viji.format":"2"`),
		`claims step "x"`:          edited(`"viji.step":"8"`, `"viji.step":"x"`),
		"claims the shape [9 2]":   edited(`[1,2]`, `[9,2]`),
		"checksum":                 fileWith(t, flipped),
		"not a regular file":       t.TempDir(),
	} {
		_, err := train.ReadCheckpoint(path)
		require.ErrorIs(t, err, train.ErrCheckpoint)
		require.ErrorContains(t, err, want)
	}
	path := fileWith(t, good)
	for size := len(good) - 1; size >= 0; size-- {
		require.NoError(t, os.Truncate(path, int64(size)))
		_, err := train.ReadCheckpoint(path)
		require.ErrorContains(t, err, "truncated", size)
	}
}

// reshaped is a spiral whose block b is a column.
type reshaped struct{ spiral }

func (r *reshaped) Blocks() []oracle.Block {
	blocks := r.spiral.Blocks()
	blocks[1].Shape = []int{2, 1}
	return blocks
}

func TestAnotherRunCannotResume(t *testing.T) {
	c, err := train.ReadCheckpoint(fixture)
	require.NoError(t, err)
	for want, run := range map[string]struct {
		f oracle.Operator
		s train.Settings
		m train.Method
	}{
		"with viqa, not adam":             {new(spiral), train.Settings{}, train.Adam{}},
		"seed is 7, not 8":                {new(spiral), train.Settings{Seed: 8}, train.VIQA{}},
		"has only 5":                      {new(spiral), train.Settings{Steps: 5}, train.VIQA{}},
		`"b" has the shape [1 2], and th`: {new(reshaped), train.Settings{}, train.VIQA{}},
		`state "pairs"`:                   {new(spiral), train.Settings{}, train.VIQA{Memory: 2}},
	} {
		run.s.Resume = c
		_, err := train.Train(t.Context(), train.Problem{F: run.f}, nil, &run.s, run.m)
		require.ErrorIs(t, err, train.ErrMismatch)
		require.ErrorContains(t, err, want)
	}
}

func TestWeightsAlone(t *testing.T) {
	path := filepath.Join(t.TempDir(), "weights")
	require.NoError(t, train.WriteWeights(path, new(spiral), start()))
	weights, err := train.ReadWeights(path)
	require.NoError(t, err)
	x, err := weights.Vector(new(spiral))
	require.NoError(t, err)
	require.Equal(t, start(), x)

	weights, err = train.ReadWeights(fixture)
	require.NoError(t, err)
	require.Len(t, weights, 3)
	delete(weights, "c")
	_, err = weights.Vector(new(spiral))
	require.ErrorContains(t, err, `no floating-point tensor "c"`)
}

// The child process spends nearly all its time writing checkpoints.
func TestAKilledWriterLeavesAWholeCheckpoint(t *testing.T) {
	const variable = "VIJI_TEST_CHECKPOINT"
	settings := train.Settings{Steps: 1e6, Schedule: train.Constant(), AverageShare: 1, Seed: 3}
	if path := os.Getenv(variable); path != "" {
		settings.Checkpoint, settings.CheckpointEvery = path, 1
		mustTrain(t, noisySpiral(), settings, nil)
		return
	}
	for round := range 3 {
		path := filepath.Join(t.TempDir(), "run.safetensors")
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), variable+"="+path)
		require.NoError(t, child.Start())
		require.Eventually(t, func() bool {
			c, err := train.ReadCheckpoint(path)
			return err == nil && c.Step > 2*round
		}, time.Minute, time.Millisecond)
		require.NoError(t, child.Process.Kill())
		require.Error(t, child.Wait())

		c, err := train.ReadCheckpoint(path)
		require.NoError(t, err)
		settings.Steps, settings.Resume = c.Step+5, nil
		want := mustTrain(t, noisySpiral(), settings, nil)
		settings.Resume = c
		require.Equal(t, want.X, mustTrain(t, noisySpiral(), settings, nil).X)
	}
}

func FuzzResume(f *testing.F) {
	f.Add(readFixture(f))
	f.Fuzz(func(t *testing.T, b []byte) {
		c, err := train.ReadCheckpoint(fileWith(t, b))
		if err != nil {
			require.ErrorIs(t, err, train.ErrCheckpoint)
			return
		}
		if _, err = train.Train(t.Context(), noisySpiral(), nil, &train.Settings{Steps: 12, Resume: c}, train.VIQA{}); err != nil {
			require.ErrorIs(t, err, train.ErrMismatch)
		}
	})
}
