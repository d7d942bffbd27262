// Package tablegan fits a GAN to a table: it scales the columns, and measures the fit.
package tablegan

import (
	"cmp"
	"fmt"
	"math/rand/v2"

	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
	"github.com/viji-go/viji/internal/gan"
	"github.com/viji-go/viji/internal/table"
	"github.com/viji-go/viji/vi/train"
)

// scaling is how a run turns its table into scores, and back.
type scaling struct {
	design  gan.Design
	columns []column
	scores  []histogram // of the data, by column
}

// NewJob prepares a run on t. If earlier is not nil, the run continues that one.
func NewJob(t *table.Table, c ganrun.Config, earlier *ganrun.Saved) (*ganrun.Job, error) {
	if t.Rows < 2 {
		return nil, fmt.Errorf("the table has %d row; a GAN needs at least 2", t.Rows)
	}
	if err := cmp.Or(c.CheckMethod(), c.Check(t.Cols)); err != nil {
		return nil, err
	}
	if earlier != nil {
		saved, err := Load(earlier)
		if err == nil {
			err = saved.checkData(t)
		}
		if err != nil {
			return nil, err
		}
	}
	s := &scaling{design: c.Design, scores: make([]histogram, t.Cols)}
	r := record{Config: c, Names: t.Header, Digest: digest(t.Values)}
	scores, rng := make([]float64, len(t.Values)), rand.New(rand.NewPCG(c.Seed, gan.TieStream))
	for j := range t.Cols {
		values := columnOf(t.Values, t.Cols, j)
		col := newColumn(values) // an earlier run's may be calibrated
		for i, v := range values {
			scores[i*t.Cols+j] = col.score(v, rng)
			s.scores[j].add(scores[i*t.Cols+j])
		}
		r.Kinds, s.columns = append(r.Kinds, col.kind), append(s.columns, col)
	}
	networks, err := gan.New(c.Design, t.Cols, c.Seed, gan.Rows(scores, t.Cols))
	return &ganrun.Job{Config: c, Networks: networks, Record: r, OnSave: s.addKnots, Earlier: earlier}, err
}

func (s *scaling) addKnots(_ string, c *train.Checkpoint) error {
	c.Extra[knotsTensor] = train.Tensor{Shape: []int{len(s.columns), knotCount}, Data: s.knots(c)}
	return nil
}

// knots returns those of all columns, calibrated if the run is at its end.
func (s *scaling) knots(at *train.Checkpoint) (knots []float64) {
	if at.Step == at.Steps {
		// A generator that cannot run is still saved, and fails when it is sampled.
		if calibrated, err := s.calibratedKnots(at.Average); err == nil {
			return calibrated
		}
	}
	for _, c := range s.columns {
		knots = append(knots, c.knots...)
	}
	return knots
}
