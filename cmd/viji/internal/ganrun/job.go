// Package ganrun is what every run of viji gan has, be it on a table or on images:
// its settings, its methods, and its folder with the checkpoint and the losses.
package ganrun

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"path/filepath"
	"slices"

	"github.com/viji-go/viji/internal/atomicfile"
	"github.com/viji-go/viji/internal/gan"
	"github.com/viji-go/viji/internal/table"
	"github.com/viji-go/viji/vi/train"
)

// lossRecords is about how many times a run records its losses.
const lossRecords = 500

// Job is a GAN that is ready to learn.
type Job struct {
	Config   Config
	Networks *gan.Networks
	// Record becomes the checkpoint's JSON note. It has Config under the key "config".
	Record any
	// OnSave is called with each checkpoint before that is written to dir, and may
	// add Extra tensors. An error stops the run.
	OnSave func(dir string, c *train.Checkpoint) error
	// Earlier is the run to continue, or nil.
	Earlier *Saved

	group  train.Group // nil for one process
	losses []float64
}

// Train runs to the given step, or to the default if that is zero, and leaves the
// checkpoint and the losses in dir. Its results are those of [train.Train]. A new
// run is in float32, and an earlier one keeps its precision.
func (j *Job) Train(ctx context.Context, dir string, steps int, progress func(step, steps int)) (*train.Result, error) {
	note, err := json.Marshal(j.Record)
	if err != nil {
		return nil, err
	}
	var saveErr error
	c := j.Config
	settings := train.Settings{
		Steps: steps, Rate: c.Rate, PlayerRates: []float64{0, c.CriticRate}, PlayerPeriods: []int{c.CriticSteps, 1}, Seed: c.Seed,
		Checkpoint: filepath.Join(dir, CheckpointFile), Watch: true, Group: j.group,
		Annotate: func(at *train.Checkpoint) {
			at.Notes[recordNote] = string(note)
			at.Extra[lossesTensor] = train.Tensor{Shape: []int{len(j.losses) / lossColumns, lossColumns}, Data: j.losses}
			saveErr = j.OnSave(dir, at)
		},
		Monitor: func(p *train.Progress) error {
			progress(p.Step, p.Steps)
			j.recordLosses(p)
			return saveErr
		},
	}
	if j.Earlier != nil {
		settings.Resume, j.losses = j.Earlier.Checkpoint, j.Earlier.Extra[lossesTensor].Data
	}
	if j.Earlier == nil || j.Earlier.Float32 {
		j.Networks.UseFloat32()
	}
	res, err := train.Train(ctx, j.Networks.Problem, j.Networks.Start, &settings, c.methods()[c.Method])
	if err == nil {
		err = saveErr // of the last checkpoint, which no step follows
	}
	if res != nil && (j.group == nil || j.group.Rank() == 0) {
		err = errors.Join(err, atomicfile.Write(filepath.Join(dir, LossesFile), j.writeLosses))
	}
	return res, err
}

// recordLosses takes only steps in which both players move, since the others need not compute both losses.
func (j *Job) recordLosses(p *train.Progress) {
	period := max(1, j.Config.CriticSteps)
	if due := p.Step/period%max(1, p.Steps/period/lossRecords) == 0 || p.Step == p.Steps; !due || p.Step%period != 0 {
		return
	}
	j.losses = append(j.losses, float64(p.Step), p.Watched["loss.0"].Data[0], p.Watched["loss.1"].Data[0])
}

func (j *Job) writeLosses(out io.Writer) error {
	w := table.NewWriter(out)
	w.Text("step", "generator", "critic")
	w.EndRow()
	for row := range slices.Chunk(j.losses, lossColumns) {
		w.Number(row...)
		w.EndRow()
	}
	return w.Flush()
}
