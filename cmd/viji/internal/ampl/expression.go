package ampl

import "github.com/viji-go/viji/internal/table"

// addExpression reads an expression in prefix form, and adds weight times it
// to s. Sums and constant factors go straight into s, and make no nodes.
func (p *parser) addExpression(s *sum, weight float64) {
	p.depth++
	defer func() { p.depth-- }()
	if p.depth > MaxDepth {
		p.failTooDeep()
	}
	if !p.next() {
		return
	}
	switch key := p.key(); key {
	case 'n', 's', 'l':
		s.constant += weight * p.literal(key)
	case 'v':
		p.addNode(s, p.reference(), weight)
	case 'o':
		p.addOperation(s, weight, p.opcode())
	default:
		p.fail("%q does not begin an expression that is supported", key)
	}
}

func (p *parser) addOperation(s *sum, weight float64, op opcode) {
	switch op {
	case opPlus:
		p.addExpression(s, weight)
		p.addExpression(s, weight)
	case opMinus:
		p.addExpression(s, weight)
		p.addExpression(s, -weight)
	case opNegate:
		p.addExpression(s, -weight)
	case opSum:
		for k := p.listLength(); k > 0 && p.err == nil; k-- {
			p.addExpression(s, weight)
		}
	case opTimes:
		a := p.expression()
		if c, ok := p.constant(a); ok {
			p.addExpression(s, weight*c)
			return
		}
		b := p.expression()
		if c, ok := p.constant(b); ok {
			p.addNode(s, a, weight*c)
		} else {
			p.addNode(s, p.checked(p.apply(op, min(a, b), max(a, b))), weight)
		}
	case opMin, opMax:
		p.addNode(s, p.extreme(op, p.listLength()), weight)
	default:
		o, ok := operations[op]
		if !ok {
			p.fail("the operator o%d%s is not supported", op, unsupported[op])
			return
		}
		args := make([]int, o.arity)
		for k := range args {
			args[k] = p.expression()
		}
		p.addNode(s, p.checked(p.apply(op, args...)), weight)
	}
}

func (p *parser) listLength() int {
	p.next()
	return p.count()
}

// extreme reads the operands of a min or a max, and joins them in a shallow tree.
func (p *parser) extreme(op opcode, count int) int {
	if count == 0 {
		p.fail("min and max need an operand")
	}
	if count <= 1 || p.err != nil {
		return p.expression()
	}
	a := p.extreme(op, count/2)
	return p.checked(p.apply(op, a, p.extreme(op, count-count/2)))
}

// expression reads an expression, and returns its node.
func (p *parser) expression() int {
	var s sum
	p.addExpression(&s, 1)
	return p.checked(p.sumNode(s))
}

// reference reads the index of a variable, defined or not, and returns its node.
func (p *parser) reference() int {
	n := len(p.variables)
	index := p.integer("a variable", 0, n+len(p.defined)-1)
	if index < n {
		return index
	}
	if p.defined[index-n] == none {
		p.fail("v%d is used before it is defined", index)
		return 0
	}
	return p.defined[index-n]
}

// checked enforces the limits on a new node.
func (p *parser) checked(id int) int {
	if p.nodes[id].depth > MaxDepth {
		p.failTooDeep()
	}
	if id >= MaxNodes {
		p.fail("%w: the limit is %d distinct subexpressions", table.ErrTooLarge, MaxNodes)
	}
	return id
}

func (p *parser) failTooDeep() {
	p.fail("%w: expressions may be nested %d deep", table.ErrTooLarge, MaxDepth)
}
