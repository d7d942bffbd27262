package rule

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
)

const (
	trialRows      = 2000
	mostCandidates = 12 // of the columns of one clause, to try to derive
	// tiedColumnCost makes an equation derive a tied column last, but sooner than drop every row.
	tiedColumnCost = 0.5
)

// NewPlan checks the rules on the data, and decides how to keep them. It also returns the columns
// for the generator to learn, which are the data's and then the slacks. A tied column is a function of
// another, or another of it, and that is lost if the column is derived.
func NewPlan(rules []string, data *mixed.Table, tied func(column int) bool) (Plan, []mixed.Column, error) {
	clauses, err := parse(rules, data.Columns)
	if err != nil {
		return Plan{}, nil, err
	}
	p := planner{
		clauses: clauses, tied: tied, rng: rand.New(rand.NewPCG(0, 0)),
		table: &mixed.Table{Columns: slices.Clone(data.Columns), Values: slices.Clone(data.Values), Lines: data.Lines},
	}
	if p.Rounded, err = checkClauses(clauses, data); err != nil {
		return Plan{}, nil, err
	}
	p.Ranges, p.Exclusions = map[int]Range{}, findExclusions(data)
	for j := range data.Columns {
		if data.Columns[j].Ordered() {
			p.Ranges[j] = rangeOf(data.Values[j])
		}
	}
	p.trial = make([][]float64, len(data.Values))
	for _, j := range columnsOf(clauses) {
		p.trial[j] = p.draw(data.Values[j])
	}
	// The clauses with the least choice come first.
	for _, isDue := range []func(clause) bool{
		func(c clause) bool { return c.rounded != nil },
		func(c clause) bool { return c.rounded == nil && c.comparesQuantities("==") },
		func(c clause) bool { return c.comparesQuantities("<", "<=", ">", ">=") && len(c.columns()) > 1 },
	} {
		for k, c := range clauses {
			if isDue(c) {
				p.chooseDerivation(k)
			}
		}
	}
	return p.Plan, p.table.Columns, nil
}

// checkClauses returns an error if the data breaks one. It allows rounding in those that need it, and lists them.
func checkClauses(clauses []clause, data *mixed.Table) (rounded []int, err error) {
	for k, c := range clauses {
		if c.check(data) == nil {
			continue
		}
		c.allowRounding()
		if err := c.check(data); err != nil {
			return nil, err
		}
		rounded = append(rounded, k)
	}
	return rounded, nil
}

func rangeOf(values []float64) Range {
	known := mixed.WithoutGaps(values)
	if len(known) == 0 {
		return Range{Gaps: true}
	}
	return Range{slices.Min(known), slices.Max(known), len(known) < len(values)}
}

// A planner tries each way to keep a clause on rows whose columns are drawn independently, as by
// a generator that has learnt nothing between them. The way that costs least there leans
// least on the generator.
type planner struct {
	Plan
	clauses []clause
	tied    func(column int) bool
	table   *mixed.Table
	trial   [][]float64 // by column; nil for those that no rule names
	rng     *rand.Rand
}

func (p *planner) draw(values []float64) []float64 {
	drawn := make([]float64, trialRows)
	for i := range drawn {
		drawn[i] = values[p.rng.IntN(len(values))]
	}
	return drawn
}

// chooseDerivation adds the best derivation for clause k to the plan, unless dropping rows is better.
func (p *planner) chooseDerivation(k int) {
	c, width := p.clauses[k], len(p.trial)
	least, best := p.cost(k, p.Derivations), p.Derivations
	var bestSlack *slack
	for _, j := range c.candidates() {
		d := p.derivation(k, j)
		order := p.ordered(append(slices.Clone(p.Derivations), d))
		if order == nil || d.Slack != 0 && p.tied(j) {
			continue
		}
		var s *slack
		if d.Slack != 0 {
			s = newSlack(c, d, p.table, p.rng)
			p.trial = append(p.trial[:width], p.draw(s.values))
		}
		cost := p.cost(k, order)
		if p.tied(j) {
			cost += tiedColumnCost
		}
		if cost < least {
			least, best, bestSlack = cost, order, s
		}
	}
	p.Derivations, p.trial = best, p.trial[:width]
	if bestSlack != nil {
		p.Slacks, p.trial = p.Slacks+1, append(p.trial, p.draw(bestSlack.values))
		p.table.Columns, p.table.Values = append(p.table.Columns, bestSlack.column), append(p.table.Values, bestSlack.values)
	}
}

// candidates returns columns that the clause can be solved for, those nearest its sign first.
func (c clause) candidates() (columns []int) {
	if c.rounded != nil { // solving for any other would give it too few digits
		return slices.DeleteFunc([]int{c.rounded.column}, func(j int) bool { return c.pathTo(j) == nil })
	}
	for _, part := range c.all() {
		if part.column >= 0 && len(columns) < mostCandidates && c.pathTo(part.column) != nil {
			columns = append(columns, part.column)
		}
	}
	return columns
}

func (p *planner) derivation(k, j int) Derivation {
	c, d := p.clauses[k], Derivation{Clause: k, Column: j}
	if !c.comparesQuantities("==") {
		d.Slack, d.Frequent = len(p.table.Values), frequent(p.table.Values[j])
	}
	d.Learnt = d.Frequent != nil
	path := c.pathTo(j)
	for _, row := range rowsOf(p.table, c.columns()) {
		d.Learnt = d.Learnt || math.IsNaN(row[j]) != math.IsNaN(c.solve(path, 0, row))
	}
	return d
}

// ordered puts each derivation after those that it reads. It returns nil if two have one column, or if they form a cycle.
func (p *planner) ordered(rest []Derivation) (order []Derivation) {
	for len(rest) > 0 {
		next := slices.IndexFunc(rest, func(d Derivation) bool {
			reads := p.clauses[d.Clause].columns()
			return !slices.ContainsFunc(rest, func(other Derivation) bool { return other.Clause != d.Clause && slices.Contains(reads, other.Column) })
		})
		if next < 0 {
			return nil
		}
		order = append(order, rest[next])
		rest = slices.Delete(rest, next, next+1)
	}
	return order
}

// cost returns the share of the trial rows that clause k drops, plus the largest
// Kolmogorov-Smirnov distance by which one of its columns moves.
func (p *planner) cost(k int, derivations []Derivation) float64 {
	c, plan := p.clauses[k], p.Plan
	plan.Derivations = derivations
	e, columns := newEnforcer(p.clauses, plan), c.columns()
	outside := func(row []float64) bool {
		return slices.ContainsFunc(derivations, func(d Derivation) bool { return !p.Ranges[d.Column].has(row[d.Column]) })
	}
	row, kept := make([]float64, len(p.trial)), make([][]float64, len(columns))
	for i := range trialRows {
		for j, values := range p.trial {
			if values != nil {
				row[j] = values[i]
			}
		}
		e.derive(row)
		if !c.holds(row) || outside(row) {
			continue
		}
		for at, j := range columns {
			kept[at] = append(kept[at], row[j])
		}
	}
	moved := 0.0
	for at, j := range columns {
		before, after := mixed.Sorted(p.trial[j]), mixed.Sorted(kept[at])
		moved = max(moved, stat.KolmogorovSmirnov(before, nil, after, nil))
	}
	return 1 - float64(len(kept[0]))/trialRows + moved
}
