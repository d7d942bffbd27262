// Package tablegan fits a GAN to a table of mixed columns, and draws rows from it.
package tablegan

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/cmd/viji/internal/rule"
	"github.com/viji-go/viji/internal/gan"
)

// A description is all that a new run decides about its table. A resumed run takes it from
// the checkpoint, and so does not depend on what a later release would decide.
type description struct {
	Columns   []mixed.Column `json:"columns,omitempty"` // and then the slacks of the rules
	Encodings []encoding     `json:"encodings,omitempty"`
	Rules     rule.Plan      `json:"rules,omitzero"`
	HeldOut   []int          `json:"held-out,omitempty"` // rows, in rising order from 0
	Digest    string         `json:"sha256"`
}

// A Plan is a table as the networks will see it.
type Plan struct {
	description

	shape     gan.RowShape
	data      []encoded
	crosstabs [][]crosstab // of each column with each of its parents
	rows      int          // that are learnt
}

// NewPlan decides how to learn t, and encodes the rows that it does not hold out. Of the configuration
// it reads only the seed, the share to hold out and the rules. The networks leave out the columns
// that the rules derive, in which a [Sampler] gives gaps for a [rule.Stream] to fill.
func NewPlan(t *mixed.Table, c ganrun.Config) (*Plan, error) {
	switch {
	case t.Len() < 2:
		return nil, fmt.Errorf("the table has %d row; a GAN needs at least 2", t.Len())
	case !(c.Holdout >= 0 && c.Holdout <= maxHoldout):
		return nil, &gan.SettingError{Setting: "holdout", Fault: fmt.Sprintf("is %v; it must be from 0 to %v", c.Holdout, maxHoldout)}
	}
	p := &Plan{description: description{HeldOut: chooseHeldOut(t, c.Holdout, c.Seed), Digest: digest(t)}}
	learnt, _ := p.Split(t)
	var err error
	if p.Rules, p.Columns, err = planRules(c.Rules, t, learnt); err != nil {
		return nil, err
	}
	learnt, tallies, err := p.tally(learnt, c)
	if err != nil {
		return nil, err
	}
	p.Encodings = chooseEncodings(learnt, tallies, rand.New(rand.NewPCG(c.Seed, gan.TieStream)))
	if err := p.encode(tallies, c.Seed); err != nil {
		return nil, err
	}
	states := p.states()
	p.chooseParents(states)
	p.countByParents(states)
	p.Encodings = p.withQuantilesOf(t)
	return p, nil
}

// restorePlan returns the plan with which a saved run began, on its table t.
func restorePlan(s *Saved, t *mixed.Table) (*Plan, error) {
	p := &Plan{description: s.description}
	learnt, _ := p.Split(t)
	_, tallies, err := p.tally(learnt, s.Config)
	if err != nil {
		return nil, err
	}
	if err := p.encode(tallies, s.Config.Seed); err != nil {
		return nil, err
	}
	p.countByParents(p.states())
	return p, nil
}

// tally adds the slacks to the rows to learn, and tallies each column that no rule derives.
func (p *Plan) tally(learnt *mixed.Table, c ganrun.Config) (*mixed.Table, []*tally, error) {
	enforcer, err := rule.NewEnforcer(c.Rules, p.Columns, p.Rules)
	if err != nil {
		return nil, nil, err
	}
	p.rows, learnt = learnt.Len(), enforcer.WithSlacks(learnt, rand.New(rand.NewPCG(c.Seed, gan.SlackStream)))
	return learnt, newTallies(learnt, p.Rules.Derived()), nil
}

// encode lays out a row, and encodes the tallied ones.
func (p *Plan) encode(tallies []*tally, seed uint64) error {
	p.shape, p.data = layOut(p.Encodings), make([]encoded, len(p.Encodings))
	rng := rand.New(rand.NewPCG(seed, gan.TieStream))
	for j := range p.Encodings {
		e := &p.Encodings[j]
		if e.states() == 0 {
			continue
		}
		var ok bool
		p.data[j], ok = e.encode(&p.Columns[j], tallies[j], rng)
		if !ok {
			return errColumns
		}
	}
	return nil
}

// Source returns the column of which column j is a function, or −1.
func (p *Plan) Source(j int) int {
	if f := p.Encodings[j].Function; f != nil && f.Source < len(p.tableColumns()) {
		return f.Source
	}
	return -1
}

// tableColumns returns the columns without the slacks.
func (d *description) tableColumns() []mixed.Column {
	return slices.Clip(d.Columns[:len(d.Columns)-d.Rules.Slacks])
}
