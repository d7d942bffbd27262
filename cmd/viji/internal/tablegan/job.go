// Package tablegan fits a GAN to a table of mixed columns, and draws rows from it.
package tablegan

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/cmd/viji/internal/rule"
	"github.com/viji-go/viji/internal/gan"
	"github.com/viji-go/viji/vi/train"
)

// A Plan is a table as the networks will see it.
type Plan struct {
	table     *mixed.Table // with the slacks of the rules
	rules     rule.Plan
	encodings []encoding
	shape     gan.RowShape
	data      []encoded
	crosstabs [][]crosstab // of each column with each of its parents
	rows      int          // that are learnt
}

// NewPlan encodes the rows of t that [Split] gives to learn. Of the configuration it reads
// only the seed, the share to hold out and the rules. The networks leave out the columns
// that the rules derive, in which a [Sampler] gives gaps for a [rule.Stream] to fill.
func NewPlan(t *mixed.Table, c ganrun.Config) (*Plan, error) {
	switch {
	case t.Len() < 2:
		return nil, fmt.Errorf("the table has %d row; a GAN needs at least 2", t.Len())
	case !(c.Holdout >= 0 && c.Holdout <= 0.5):
		return nil, &gan.SettingError{Setting: "holdout", Fault: fmt.Sprintf("is %v; it must be from 0 to 0.5", c.Holdout)}
	}
	rules, t, err := planRules(t, c)
	if err != nil {
		return nil, err
	}
	learnt, _ := Split(t, c)
	width, derived := len(t.Columns), rules.Derived()
	tallies, ordered, exact := make([]*tally, width), make([]bool, width), make([]bool, width)
	for j := range width {
		if ordered[j] = t.Columns[j].Ordered(); !slices.Contains(derived, j) {
			tallies[j] = newTally(learnt.Values[j])
		}
	}
	functions := findFunctions(learnt, tallies)
	for _, f := range functions {
		if f != nil && f.Between == "" && f.Part == "" {
			exact[f.Source] = true
		}
	}
	p := &Plan{table: t, rules: rules, encodings: make([]encoding, width), data: make([]encoded, width), rows: learnt.Len()}
	rng := rand.New(rand.NewPCG(c.Seed, gan.TieStream))
	for j := range width {
		p.encodings[j] = encoding{Function: functions[j], ByRule: tallies[j] == nil}
		if functions[j] == nil && tallies[j] != nil {
			order := func(rest []int) { sortByLikeness(rest, tallies, ordered, j, rng) }
			p.encodings[j], p.data[j] = encode(&t.Columns[j], tallies[j], exact[j], order, rng)
		}
	}
	p.shape = layOut(p.encodings)
	p.findParents()
	return p, nil
}

// Source returns the column of which column j is a function, or −1.
func (p *Plan) Source(j int) int {
	if f := p.encodings[j].Function; f != nil && f.Source < len(p.encodings)-p.rules.Slacks {
		return f.Source
	}
	return -1
}

// draw fills a batch with rows of the data, with replacement.
func (p *Plan) draw(dst []float64, rng *rand.Rand) {
	clear(dst)
	for row := range slices.Chunk(dst, p.shape.Width()) {
		i := rng.IntN(p.rows)
		for j, data := range p.data {
			if data.scores != nil {
				row[p.encodings[j].score] = float64(data.scores[i])
			}
			if data.options != nil {
				row[p.encodings[j].option+int(data.options[i])] = 1
			}
		}
	}
}

// NewJob prepares a run. If earlier is not nil, the run continues that one.
func (p *Plan) NewJob(c ganrun.Config, earlier *ganrun.Saved) (*ganrun.Job, error) {
	if earlier != nil {
		saved, err := Load(earlier)
		if err == nil {
			err = saved.checkData(p.table)
		}
		if err != nil {
			return nil, err
		}
		if NumbersOnly(earlier) {
			return saved.resumeFormat1(p.table, earlier)
		}
	}
	if err := cmp.Or(c.CheckMethod(), c.Check(p.shape.Width())); err != nil {
		return nil, err
	}
	r := record{Config: c, Columns: p.table.Columns, Encodings: p.encodings, Rules: p.rules, Digest: digest(p.table)}
	networks, err := gan.NewForRows(c.Design, p.shape, c.Seed, p.draw)
	onSave := func(_ string, at *train.Checkpoint) error {
		p.calibrate(c.Design, at)
		return nil
	}
	return &ganrun.Job{Config: c, Networks: networks, Record: r, OnSave: onSave, Earlier: earlier}, err
}
