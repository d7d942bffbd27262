package ampl

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/viji-go/viji/vi/system"
)

// A problem is a file's model without its slack variables, as a system.
type problem struct {
	*File
	domain        []interval // of each variable, less the bounds that belong to a pair
	pairs         []*pair
	substitutions []*substitution
	rents         []rent
	spent         []bool // rows that became a substitution or a bound

	system.System
	start []float64
	// The file's index of each row and variable of the system; none for those
	// that make it square, and for a fixed variable that the file leaves out.
	rowIndex, variableIndex []int
}

func newProblem(m *File) (*problem, error) {
	p := &problem{File: m, spent: make([]bool, len(m.rows))}
	for j, v := range m.variables {
		if v.isEmpty() {
			return nil, fmt.Errorf("no value of %s lies between its bounds, %v and %v", m.variableName(j), v.lower, v.upper)
		}
		p.domain = append(p.domain, v.interval)
	}
	if err := p.readPairs(); err != nil {
		return nil, err
	}
	p.removeSlacks()
	p.foldBounds()
	return p, p.build()
}

func (b interval) isEmpty() bool {
	return !(b.lower <= b.upper) || math.IsInf(b.lower, 1) || math.IsInf(b.upper, -1)
}
func (b interval) contains(c interval) bool { return b.lower <= c.lower && c.upper <= b.upper }
func (b interval) meet(c interval) interval {
	return interval{max(b.lower, c.lower), min(b.upper, c.upper)}
}

// readPairs moves to each pair the bounds of its variable that the row mentions.
func (p *problem) readPairs() error {
	taken := make([]bool, len(p.variables))
	for i, r := range p.rows {
		j := r.partner
		if j == none {
			continue
		}
		if taken[j] {
			return fmt.Errorf("%s is in two complementarity conditions", p.variableName(j))
		}
		taken[j] = true
		pr, own := &pair{row: i, interval: unbounded, variable: j, f: r.body}, &p.domain[j]
		p.pairs = append(p.pairs, pr)
		if own.lower == own.upper {
			// JuMP overwrites the bounds of a variable that it fixes. Zero is taken
			// to have been the lower one, and any other value to lie inside.
			if own.lower == 0 {
				pr.lower = 0
			}
			continue
		}
		if r.upper > 0 {
			pr.lower, own.lower = own.lower, pr.lower
		}
		if r.lower < 0 {
			pr.upper, own.upper = own.upper, pr.upper
		}
	}
	return nil
}

// build compiles the system. The pairs come first, each at its variable's index.
func (p *problem) build() error {
	placed := make([]bool, len(p.variables))
	for _, s := range p.substitutions {
		placed[s.variable] = true
	}
	for _, r := range p.rents {
		placed[r.variable] = true
	}
	if err := p.tightenDomain(); err != nil {
		return err
	}
	addVariable := func(j int, b interval, start float64) {
		p.variableIndex, p.start = append(p.variableIndex, j), append(p.start, start)
		p.Lower, p.Upper = append(p.Lower, b.lower), append(p.Upper, b.upper)
	}
	var outputs []sum
	for k, pr := range p.pairs {
		p.Pairs = append(p.Pairs, system.Pair{Row: k, Variable: k, Lower: pr.lower, Upper: pr.upper})
		p.rowIndex, outputs = append(p.rowIndex, pr.row), append(outputs, pr.f)
		if j := pr.variable; j != none {
			addVariable(j, p.domain[j], p.variables[j].start)
			placed[j] = true
		} else {
			fixed := pr.sides[pr.side].constant
			addVariable(none, interval{fixed, fixed}, fixed)
		}
	}
	for j, v := range p.variables {
		if !placed[j] {
			addVariable(j, p.domain[j], v.start)
		}
	}
	for i, r := range p.rows {
		if r.partner != none || p.spent[i] || r.interval == unbounded {
			continue
		}
		if r.isEquation() {
			r.body = r.body.affine(1, -r.lower)
		} else {
			p.Inequalities = append(p.Inequalities, system.Inequality{Row: len(outputs), Lower: r.lower, Upper: r.upper})
		}
		p.rowIndex, outputs = append(p.rowIndex, i), append(outputs, r.body)
	}
	for len(p.start) < len(outputs) {
		addVariable(none, interval{}, 0)
	}
	for len(outputs) < len(p.start) {
		p.rowIndex, outputs = append(p.rowIndex, none), append(outputs, sum{})
	}
	var err error
	p.F, err = p.compile(outputs, p.variableIndex)
	return err
}

// tightenDomain turns an inequality in one variable into a bound.
func (p *problem) tightenDomain() error {
	for i, r := range p.rows {
		if r.partner == none && r.isEmpty() {
			return fmt.Errorf("no value of %s lies between its bounds, %v and %v", p.rowName(i), r.lower, r.upper)
		}
		j := p.soleVariable(r.body)
		if r.partner != none || r.isEquation() || j == none {
			continue
		}
		p.domain[j], p.spent[i] = p.domain[j].meet(r.where(r.body)), true
		if p.domain[j].isEmpty() {
			return fmt.Errorf("no value of %s within its bounds meets %s", p.variableName(j), p.rowName(i))
		}
	}
	for _, pr := range p.pairs {
		if pr.variable != none && p.domain[pr.variable].meet(pr.interval).isEmpty() {
			return fmt.Errorf("no value of %s within its bounds meets %s", p.variableName(pr.variable), p.rowName(pr.row))
		}
	}
	return nil
}

// expand returns the file's variables at a point of the system.
func (p *problem) expand(point []float64) []float64 {
	x := make([]float64, len(p.variables))
	for k, j := range p.variableIndex {
		if j != none {
			x[j] = point[k]
		}
	}
	values := p.evaluate(x)
	// No node depends on what follows.
	for _, r := range slices.Backward(p.rents) {
		values[r.variable] = max(r.value.value(values), 0)
	}
	for _, s := range slices.Backward(p.substitutions) {
		values[s.variable] = s.value.value(values)
	}
	return values[:len(x)]
}

// freedom returns by how many the variables that can move outnumber the pairs
// and equations, and says so in words.
func (m *File) freedom() (int, string) {
	paired := make([]bool, len(m.variables))
	var variables, equations []int
	for i, r := range m.rows {
		if r.partner != none {
			paired[r.partner] = true
		} else if r.isEquation() {
			equations = append(equations, i)
		}
	}
	for j, v := range m.variables {
		if !paired[j] && v.lower != v.upper {
			variables = append(variables, j)
		}
	}
	return len(variables) - len(equations), fmt.Sprintf("outside its complementarity conditions the model has %s and %s",
		list("variable", variables, m.variableName), list("equation", equations, m.rowName))
}

// list counts things, and names the first few.
func list(noun string, indices []int, name func(int) string) string {
	const most = 5
	if len(indices) == 0 {
		return "no " + noun
	}
	var names []string
	for _, i := range indices[:min(len(indices), most)] {
		names = append(names, name(i))
	}
	if len(indices) > most {
		names = append(names, "…")
	}
	if len(indices) > 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s (%s)", len(indices), noun, strings.Join(names, ", "))
}
