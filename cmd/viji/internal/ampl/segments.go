package ampl

import "math"

// segments reads all that follows the header.
func (p *parser) segments() {
	type segment struct {
		key   byte
		index int
	}
	seen := map[segment]bool{}
	first := func(key byte, index int) bool {
		if seen[segment{key, index}] {
			p.fail("this %c segment repeats an earlier one", key)
		}
		seen[segment{key, index}] = true
		return p.err == nil
	}
	for p.more() {
		switch key := p.key(); key {
		case 'C', 'J':
			if i := p.integer("a row", 0, len(p.rows)-1); first(key, i) {
				p.rowPart(key, &p.rows[i].body)
			}
		case 'V':
			p.definedVariable()
		case 'O', 'G':
			p.objectivePart(key)
		case 'r':
			for i := 0; i < len(p.rows) && (i > 0 || first(key, 0)) && p.next(); i++ {
				p.rowBounds(&p.rows[i])
			}
		case 'b':
			for j := 0; j < len(p.variables) && (j > 0 || first(key, 0)) && p.next(); j++ {
				p.variables[j].interval = p.bounds(p.kind("a kind of bound", 4))
			}
		case 'x':
			for k := p.count(); k > 0 && p.next(); k-- {
				j := p.integer("a variable", 0, len(p.variables)-1)
				p.variables[j].start = p.number()
			}
		case 'S':
			p.skipSuffix()
		case 'd': // starts for the duals
			p.skip(p.count(), 1, 1)
		case 'k', 'K': // column counts
			p.skip(p.count(), 1, 0)
		default:
			p.fail("%q does not begin a segment that is supported", key)
		}
	}

	// A file that was cut between two segments would read as another model.
	complete := seen[segment{'b', 0}] && (len(p.rows) == 0 || seen[segment{'r', 0}]) && p.nonzeros <= 0
	for i := range p.rows {
		complete = complete && seen[segment{'C', i}]
		p.rows[i].body.tidy()
	}
	if !complete {
		p.fail("the file ends too early: it lacks segments that its header calls for")
	}
}

func (p *parser) skipSuffix() {
	const holdsReals = 4
	kind, count := p.integer("a kind of suffix", 0, 127), p.count()
	if p.binary != nil { // its name
		p.take(int(p.signed(longBytes)))
	}
	if kind&holdsReals != 0 {
		p.skip(count, 1, 1)
	} else {
		p.skip(count, 2, 0)
	}
}

// rowPart adds the nonlinear or the linear part to a row's body.
func (p *parser) rowPart(key byte, body *sum) {
	if key == 'C' {
		p.addExpression(body, 1)
		return
	}
	terms := p.count()
	p.nonzeros -= terms
	p.addTerms(body, terms)
}

func (p *parser) addTerms(s *sum, count int) {
	for ; count > 0 && p.next(); count-- {
		id := p.reference()
		p.addNode(s, id, p.number())
	}
}

func (p *parser) definedVariable() {
	n := len(p.variables)
	index := p.integer("a defined variable", n, n+len(p.defined)-1)
	terms := p.count()
	p.ignore(1, 0) // where it is used
	var s sum
	p.addTerms(&s, terms)
	p.addExpression(&s, 1)
	if p.err == nil {
		p.defined[index-n] = p.checked(p.sumNode(s))
	}
}

// objectivePart notes an objective, unless it is a constant, which some writers add for form.
func (p *parser) objectivePart(key byte) {
	p.integer("an objective", 0, p.objectives-1)
	var s sum
	if key == 'O' {
		p.ignore(1, 0) // its sense
		p.addExpression(&s, 1)
	} else {
		p.addTerms(&s, p.count())
	}
	p.hasObjective = p.hasObjective || len(s.terms) > 0
}

func (p *parser) rowBounds(r *row) {
	const complements, hasLower, hasUpper = 5, 1, 2
	kind := p.kind("a kind of row", complements)
	if kind != complements {
		r.interval = p.bounds(kind)
		return
	}
	// The body may be positive at a lower bound, and negative at an upper one.
	sides := p.integer("a kind of pair", 0, hasLower|hasUpper)
	if sides&hasLower != 0 {
		r.upper = math.Inf(1)
	}
	if sides&hasUpper != 0 {
		r.lower = math.Inf(-1)
	}
	r.partner = p.integer("a variable", 1, len(p.variables)) - 1 // here alone, from 1
}

var unbounded = interval{math.Inf(-1), math.Inf(1)}

func (p *parser) bounds(kind int) interval {
	b := unbounded
	switch kind {
	case 0:
		b.lower = p.bound()
		b.upper = p.bound()
	case 1:
		b.upper = p.bound()
	case 2:
		b.lower = p.bound()
	case 4:
		b.lower = p.number()
		b.upper = b.lower
	}
	return b
}
