package tablegan

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/internal/gan"
	"github.com/viji-go/viji/internal/table"
	"github.com/viji-go/viji/vi/train"
)

// NewJob prepares a new run.
func (p *Plan) NewJob(c ganrun.Config) (*ganrun.Job, error) {
	if err := cmp.Or(c.CheckMethod(), c.Check(p.shape.Width())); err != nil {
		return nil, err
	}
	networks, err := gan.NewForRows(c.Design, p.shape, c.Seed, p.draw)
	onSave := func(_ string, at *train.Checkpoint) error {
		p.calibrate(c.Design, at)
		return nil
	}
	return &ganrun.Job{Config: c, Networks: networks, Record: record{Config: c, description: p.description}, OnSave: onSave}, err
}

// Reread reads a table as the run read its own.
func (s *Saved) Reread(grid *table.Grid, opts table.Options) (*mixed.Table, error) {
	if !s.isFormat1() {
		return mixed.Reread(grid, opts, s.tableColumns())
	}
	t, err := grid.Numbers(opts)
	if err != nil {
		return nil, err
	}
	return fromNumbers(t.Header, t.Values, t.Cols), nil
}

// Resume prepares to continue the run, which must have begun on the table t.
func (s *Saved) Resume(t *mixed.Table) (*ganrun.Job, error) {
	if err := s.checkData(t); err != nil {
		return nil, fmt.Errorf("cannot resume with other data: %w", err)
	}
	if s.isFormat1() {
		return s.resumeFormat1(t)
	}
	if len(s.HeldOut) > 0 && (len(s.HeldOut) >= t.Len() || slices.Min(s.HeldOut) < 0 || slices.Max(s.HeldOut) >= t.Len()) {
		return nil, s.run.Unusable(errors.New("its list of the rows held out is damaged"))
	}
	p, err := restorePlan(s, t)
	if err != nil {
		return nil, s.run.Unusable(err)
	}
	job, err := p.NewJob(s.Config)
	if err != nil {
		return nil, err
	}
	job.Earlier = s.run
	return job, nil
}

// draw fills a batch with rows of the data, with replacement.
func (p *Plan) draw(dst []float64, rng *rand.Rand) {
	clear(dst)
	for row := range slices.Chunk(dst, p.shape.Width()) {
		i := rng.IntN(p.rows)
		for j, data := range p.data {
			if data.scores != nil {
				row[p.Encodings[j].score] = float64(data.scores[i])
			}
			if data.options != nil {
				row[p.Encodings[j].option+int(data.options[i])] = 1
			}
		}
	}
}
