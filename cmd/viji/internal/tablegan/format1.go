package tablegan

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/internal/gan"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/train"
)

// This file resumes and samples a run that began in format 1. Its table has only
// numbers, and each column is one score.

// knotsTensor is what such a run adds to its checkpoints.
const knotsTensor = "knots"

func (s *Saved) isFormat1() bool {
	_, has := s.run.Extra[knotsTensor]
	return has
}

// fromNumbers returns the table for such a run, from its header and its values row by row.
func fromNumbers(header []string, values []float64, width int) *mixed.Table {
	t := &mixed.Table{Columns: numberColumns(header, width), Values: make([][]float64, width)}
	for i, v := range values {
		t.Values[i%width] = append(t.Values[i%width], v)
	}
	return t
}

func numberColumns(names []string, width int) []mixed.Column {
	columns := slices.Repeat([]mixed.Column{{Kind: mixed.Number, Number: mixed.NumberFormat{Free: true}}}, width)
	for j, name := range names {
		columns[j].Name = name
	}
	return columns
}

func (s *Saved) decodeFormat1() error {
	width, knots := len(s.Kinds), s.run.Extra[knotsTensor].Data
	if width == 0 || len(knots) != width*knotCount || !kernel.AllFinite(knots) || s.Names != nil && len(s.Names) != width {
		return errColumns
	}
	for j, k := range s.Kinds {
		c := column{k, knots[j*knotCount:][:knotCount]}
		if !slices.IsSorted(c.knots) || k != continuous && k != integer && k != discrete {
			return errColumns
		}
		s.format1 = append(s.format1, c)
	}
	s.Columns, s.shape = numberColumns(s.Names, width), gan.RowShape{Scores: slices.Repeat([]int{-1}, width)}
	return nil
}

func (s *Saved) resumeFormat1(t *mixed.Table) (*ganrun.Job, error) {
	width, c := len(t.Columns), s.Config
	columns, data := make([]column, width), make([]histogram, width)
	scores, rng := make([]float64, t.Len()*width), rand.New(rand.NewPCG(c.Seed, gan.TieStream))
	for j, values := range t.Values {
		if slices.ContainsFunc(values, math.IsNaN) {
			return nil, errors.New("a run of format 1 takes no gaps")
		}
		columns[j] = newColumn(values) // the saved one may be calibrated
		for i, v := range values {
			scores[i*width+j] = columns[j].score(v, rng)
			data[j].add(scores[i*width+j], 1)
		}
	}
	addKnots := func(_ string, at *train.Checkpoint) error {
		generated := make([]histogram, width)
		// A generator that cannot run is still saved, and fails when it is sampled.
		_ = gan.Generate(c.Design, width, at.Average, calibrationRows, calibrationSeed, func(rows, _ []float64) error {
			for i, score := range rows {
				generated[i%width].add(score, 1)
			}
			return nil
		})
		var knots []float64
		for j, c := range columns {
			knots = append(knots, c.calibrated(&data[j], &generated[j])...)
		}
		at.Extra[knotsTensor] = train.Tensor{Shape: []int{width, knotCount}, Data: knots}
		return nil
	}
	networks, err := gan.New(c.Design, width, c.Seed, gan.Rows(scores, width))
	r := record{Config: c, Names: s.Names, Kinds: s.Kinds, description: description{Digest: s.Digest}}
	return &ganrun.Job{Config: c, Networks: networks, Record: r, OnSave: addKnots, Earlier: s.run}, err
}
