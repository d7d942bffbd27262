package rule

import (
	"errors"
	"math"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
)

// A Plan says how generated rows are made to keep some rules, and which values
// can be asked of them. A checkpoint holds it. The zero value has no rules.
type Plan struct {
	// Slacks counts the columns that the generator learns after the table's own. Each is the
	// left side of an inequality less its right, such as end − start.
	Slacks int `json:"slacks,omitempty"`
	// Rounded lists the clauses whose equations hold only at their columns' precision.
	Rounded     []int        `json:"rounded,omitempty"`
	Derivations []Derivation `json:"derivations,omitempty"` // each after those that it reads
	// Ranges are the data's, for each ordered column. No computed or given cell leaves them.
	Ranges     map[int]Range `json:"ranges,omitempty"`
	Exclusions []Exclusion   `json:"exclusions,omitempty"`
}

// A Range is what a column's cells span.
type Range struct {
	Low  float64 `json:"low"`
	High float64 `json:"high"`
	Gaps bool    `json:"gaps,omitempty"`
}

func (r Range) has(v float64) bool { return r.Low <= v && v <= r.High || r.Gaps && math.IsNaN(v) }

// A Derivation computes a column from the others of a clause.
type Derivation struct {
	Clause int `json:"clause"` // counts the rules, and the parts that "and" joins in them
	Column int `json:"column"`
	Slack  int `json:"slack,omitempty"` // an inequality's further column; 0 for an equation
	// Learnt says that the generator makes the column too. Its cell then stays if it is a
	// gap or one of Frequent, or if a gap elsewhere leaves nothing to compute it from.
	Learnt   bool      `json:"learnt,omitempty"`
	Frequent []float64 `json:"frequent,omitempty"`
}

// Derived returns the columns that the generator need not make.
func (p *Plan) Derived() (columns []int) {
	for _, d := range p.Derivations {
		if !d.Learnt {
			columns = append(columns, d.Column)
		}
	}
	return columns
}

// An Enforcer applies a plan to rows, which have the table's cells and then the slacks.
type Enforcer struct {
	plan    Plan
	columns []mixed.Column // the table's own
	slacks  []mixed.Column
	clauses []clause
	paths   [][]int    // of each derivation
	repairs [][]repair // of each clause
}

// A repair makes one equation of a clause true, by setting the column that is one of its sides.
type repair struct {
	equation *expr
	column   int
	path     []int
}

// NewEnforcer takes what [NewPlan] was given and gave. The columns include the slacks.
func NewEnforcer(rules []string, columns []mixed.Column, plan Plan) (*Enforcer, error) {
	errDamaged := errors.New("its plan for the rules is damaged")
	if plan.Slacks < 0 || plan.Slacks >= len(columns) {
		return nil, errDamaged
	}
	own := len(columns) - plan.Slacks
	clauses, err := parse(rules, columns[:own])
	if err != nil {
		return nil, err
	}
	within := func(i, n int) bool { return 0 <= i && i < n }
	for _, k := range plan.Rounded {
		if !within(k, len(clauses)) {
			return nil, errDamaged
		}
		clauses[k].allowRounding()
	}
	for _, d := range plan.Derivations {
		if !within(d.Clause, len(clauses)) || !within(d.Column, own) || d.Slack != 0 && !within(d.Slack-own, plan.Slacks) {
			return nil, errDamaged
		}
		if c := clauses[d.Clause]; !c.comparesQuantities("==", "<", "<=", ">", ">=") || c.pathTo(d.Column) == nil {
			return nil, errDamaged
		}
	}
	e := newEnforcer(clauses, plan)
	e.columns, e.slacks = columns[:own], columns[own:]
	return e, nil
}

func (c clause) allowRounding() {
	for _, part := range c.all() {
		part.rounded = part.roundable()
	}
}

func newEnforcer(clauses []clause, plan Plan) *Enforcer {
	e := &Enforcer{plan: plan, clauses: clauses, repairs: make([][]repair, len(clauses))}
	for _, d := range plan.Derivations {
		e.paths = append(e.paths, clauses[d.Clause].pathTo(d.Column))
	}
	for k, c := range clauses {
		for _, part := range c.all()[1:] { // an equation that is the whole clause is a derivation's to solve
			for _, side := range part.args {
				if part.comparesQuantities("==") && side.column >= 0 && part.pathTo(side.column) != nil {
					e.repairs[k] = append(e.repairs[k], repair{part, side.column, part.pathTo(side.column)})
				}
			}
		}
	}
	return e
}

// enforce computes a generated row's derived cells. It returns a rule that the row still
// breaks, for which it must be dropped, or "".
func (e *Enforcer) enforce(row []float64) (broken string) {
	e.derive(row)
	for k, c := range e.clauses {
		if e.repairs[k] != nil && !c.holds(row) {
			e.repair(k, row)
		}
	}
	for _, d := range e.plan.Derivations {
		if !e.plan.Ranges[d.Column].has(row[d.Column]) {
			return e.clauses[d.Clause].rule
		}
	}
	for _, c := range e.clauses {
		if !c.holds(row) {
			return c.rule
		}
	}
	return ""
}

func (e *Enforcer) derive(row []float64) {
	for k, d := range e.plan.Derivations {
		v, own := e.clauses[d.Clause].solve(e.paths[k], d.difference(row), row), row[d.Column]
		if stays := d.Learnt && (math.IsNaN(v) || math.IsNaN(own) || slices.Contains(d.Frequent, own)); !stays {
			row[d.Column] = v
		}
	}
}

func (d Derivation) difference(row []float64) float64 {
	if d.Slack == 0 {
		return 0
	}
	return row[d.Slack]
}

// repair serves a clause such as kind != 'gift' or price == 0, which would otherwise lose its gifts.
func (e *Enforcer) repair(k int, row []float64) {
	for _, r := range e.repairs[k] {
		own := row[r.column]
		row[r.column] = r.equation.solve(r.path, 0, row)
		if !math.IsNaN(row[r.column]) && e.plan.Ranges[r.column].has(row[r.column]) && e.clauses[k].holds(row) {
			e.derive(row)
			return
		}
		row[r.column] = own
	}
}

// derivationOf returns that of column j, or nil.
func (e *Enforcer) derivationOf(j int) *Derivation {
	if k := slices.IndexFunc(e.plan.Derivations, func(d Derivation) bool { return d.Column == j }); k >= 0 {
		return &e.plan.Derivations[k]
	}
	return nil
}

// mover returns a function that sets column j of an enforced row. If the column is derived, one that
// it is derived from moves with it, but none of the fixed ones. The row must then be enforced again.
func (e *Enforcer) mover(j int, fixed func(column int) bool) func(row []float64, v float64) {
	d := e.derivationOf(j)
	if d == nil {
		return func(row []float64, v float64) { row[j] = v }
	}
	c := e.clauses[d.Clause]
	// The source with the widest range feels the move least.
	source, widest := -1, 0.0
	for _, i := range c.columns() {
		if r := e.plan.Ranges[i]; i != j && !fixed(i) && r.High-r.Low > widest && c.pathTo(i) != nil {
			source, widest = i, r.High-r.Low
		}
	}
	switch {
	case source < 0 && d.Slack != 0:
		return func(row []float64, v float64) {
			row[j] = v
			row[d.Slack] = c.args[0].eval(row).x - c.args[1].eval(row).x
		}
	case source < 0:
		return func([]float64, float64) {}
	}
	path, moveSource := c.pathTo(source), e.mover(source, fixed)
	return func(row []float64, v float64) {
		row[j] = v
		if to := c.solve(path, d.difference(row), row); !math.IsNaN(to) && e.plan.Ranges[source].has(to) {
			moveSource(row, to)
		}
	}
}
