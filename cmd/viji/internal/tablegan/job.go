// Package tablegan fits a GAN to a table: it scales the columns, keeps a run's
// files, and measures the fit.
package tablegan

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"github.com/viji-go/viji/internal/atomicfile"
	"github.com/viji-go/viji/internal/gan"
	"github.com/viji-go/viji/internal/table"
	"github.com/viji-go/viji/vi/train"
)

// lossRecords is about how many times a run measures its losses.
const lossRecords = 500

// Job is a GAN that is ready to learn a table.
type Job struct {
	config   Config
	networks *gan.Networks
	note     string
	columns  []column
	scores   []histogram // of the data, by column
	losses   []float64
	earlier  *train.Checkpoint
}

// NewJob prepares a run on t. If earlier is not nil, the run continues that one.
func NewJob(t *table.Table, c Config, earlier *Saved) (*Job, error) {
	if t.Rows < 2 {
		return nil, fmt.Errorf("the table has %d row; a GAN needs at least 2", t.Rows)
	}
	if err := c.check(t.Cols); err != nil {
		return nil, err
	}
	job := &Job{config: c, scores: make([]histogram, t.Cols)}
	if earlier != nil {
		if err := earlier.checkData(t); err != nil {
			return nil, err
		}
		job.earlier, job.losses = earlier.Checkpoint, earlier.Extra[lossesTensor].Data
	}
	r := record{Config: c, Names: t.Header, Digest: digest(t.Values)}
	scores, rng := make([]float64, len(t.Values)), rand.New(rand.NewPCG(c.Seed, gan.TieStream))
	for j := range t.Cols {
		values := columnOf(t.Values, t.Cols, j)
		col := newColumn(values) // an earlier run's may be calibrated
		for i, v := range values {
			scores[i*t.Cols+j] = col.score(v, rng)
			job.scores[j].add(scores[i*t.Cols+j])
		}
		r.Kinds, job.columns = append(r.Kinds, col.kind), append(job.columns, col)
	}
	note, err := json.Marshal(r)
	if err != nil {
		return nil, err
	}
	job.note = string(note)
	job.networks, err = gan.New(c.Design, t.Cols, c.Seed, gan.Rows(scores, t.Cols))
	return job, err
}

// Train runs to the given step, or to the default if that is zero, and leaves the
// checkpoint and the losses in dir. Its results are those of [train.Train].
func (j *Job) Train(ctx context.Context, dir string, steps int, progress func(step, steps int)) (*train.Result, error) {
	c := j.config
	settings := train.Settings{
		Steps: steps, Rate: c.Rate, PlayerRates: []float64{0, c.CriticRate}, Seed: c.Seed,
		Checkpoint: filepath.Join(dir, CheckpointFile), Resume: j.earlier, Annotate: j.annotate,
		Callback: func(r *train.Result) error {
			progress(r.Step, r.Steps)
			return j.recordLosses(r)
		},
	}
	res, err := train.Train(ctx, j.networks.Problem, j.networks.Start, &settings, c.methods()[c.Method])
	if res != nil {
		err = errors.Join(err, atomicfile.Write(filepath.Join(dir, LossesFile), j.writeLosses))
	}
	return res, err
}

func (j *Job) annotate(c *train.Checkpoint) {
	c.Notes[recordNote] = j.note
	c.Extra[knotsTensor] = train.Tensor{Shape: []int{len(j.columns), knotCount}, Data: j.knots(c)}
	c.Extra[lossesTensor] = train.Tensor{Shape: []int{len(j.losses) / lossColumns, lossColumns}, Data: j.losses}
}

// knots returns those of all columns, calibrated if the run is at its end.
func (j *Job) knots(at *train.Checkpoint) (knots []float64) {
	if at.Step == at.Steps {
		// A generator that cannot run is still saved, and fails when it is sampled.
		if calibrated, err := j.calibratedKnots(at.Average); err == nil {
			return calibrated
		}
	}
	for _, c := range j.columns {
		knots = append(knots, c.knots...)
	}
	return knots
}

func (j *Job) recordLosses(r *train.Result) error {
	if r.Step%max(1, r.Steps/lossRecords) != 0 && r.Step < r.Steps {
		return nil
	}
	both, err := j.networks.Losses(r.X)
	j.losses = append(j.losses, float64(r.Step), both[0], both[1])
	return err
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
