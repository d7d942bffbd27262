package formula

import "slices"

// Format is the version of the model file that a formula stands in.
type Format int

// Parse returns the tree of a formula, or an [*Error].
func (f Format) Parse(text string) (*Node, error) { return parseAll(f, text, (*parser).formula) }

// ParseRange reads "i in a, j in b if CONDITION".
func ParseRange(text string) (*Range, error) { return parseAll(2, text, (*parser).indexRange) }

// ParseHeads reads one or more heads, with commas between them.
func ParseHeads(text string) ([]Head, error) {
	return parseAll(2, text, func(p *parser) []Head {
		heads := []Head{p.head()}
		for p.accept(",") {
			heads = append(heads, p.head())
		}
		return heads
	})
}

// A parser descends the grammar. At the first mistake it drops the remaining
// tokens, so that every rule returns at once.
type parser struct {
	format Format
	tokens []token
	end    int // where the last character stands
	depth  int
	err    error
}

func parseAll[T any](f Format, text string, rule func(*parser) T) (none T, err error) {
	tokens, err := scan(f, []rune(text))
	if err != nil {
		return none, err
	}
	last := tokens[len(tokens)-1]
	p := &parser{format: f, tokens: tokens, end: last.end - 1}
	result := rule(p)
	if len(p.tokens) > 0 {
		p.unexpected()
	}
	if p.err != nil {
		return none, p.err
	}
	return result, nil
}

func (p *parser) peek() token {
	if len(p.tokens) == 0 {
		return token{kind: endToken, at: p.end}
	}
	return p.tokens[0]
}

func (p *parser) next() token {
	t := p.peek()
	p.tokens = p.tokens[min(1, len(p.tokens)):]
	return t
}

// sees reports whether the next token is one of the signs or keywords.
func (p *parser) sees(signs ...string) bool {
	return p.peek().kind == signToken && slices.Contains(signs, p.peek().text)
}

func (p *parser) accept(sign string) bool {
	seen := p.sees(sign)
	if seen {
		p.next()
	}
	return seen
}

func (p *parser) expect(sign string) {
	if !p.accept(sign) {
		p.unexpected()
	}
}

func (p *parser) fail(at int, format string, args ...any) *Node {
	if p.err == nil {
		p.err, p.tokens = errorAt(at, format, args...), nil
	}
	return &Node{At: at}
}

func (p *parser) unexpected() *Node {
	switch t := p.peek(); {
	case t.kind == endToken:
		return p.fail(t.at, "the formula ends too soon")
	case p.sees("for"):
		return p.fail(t.at, "unexpected for; it stands inside a reduction, as in sum(x[i] for i in a, j in b)")
	case t.kind == signToken && IsKeyword(t.text):
		return p.fail(t.at, "unexpected %s, which is a reserved word", t.text)
	default:
		return p.fail(t.at, "unexpected %.40s", t.text)
	}
}

// nested applies a rule that may call itself without opening a bracket.
func (p *parser) nested(rule func() *Node) *Node {
	p.depth++
	if p.depth > MaxSigns {
		return p.fail(0, "signs or powers are nested deeper than the limit of %d", MaxSigns)
	}
	n := rule()
	p.depth--
	return n
}

func operation(kind Kind, t token, args ...*Node) *Node {
	return &Node{Kind: kind, At: t.at, Text: t.text, Args: args}
}

// chain reads operands with left-associative signs between them.
func (p *parser) chain(kind Kind, operand func() *Node, signs ...string) *Node {
	n := operand()
	for p.sees(signs...) {
		t := p.next()
		n = operation(kind, t, n, operand())
	}
	return n
}

func (p *parser) formula() *Node {
	n := p.either()
	if !p.sees("if") {
		return n
	}
	t, condition := p.next(), p.either()
	if !p.accept("else") {
		return p.fail(t.at, "this if has no else; write A if CONDITION else B, or sum(TERM for i in a if CONDITION)")
	}
	return operation(Conditional, t, n, condition, p.nested(p.formula))
}

func (p *parser) either() *Node { return p.chain(Logic, p.both, "or") }
func (p *parser) both() *Node   { return p.chain(Logic, p.negation, "and") }

var comparisons = []string{"<=", ">=", "==", "<", ">", "!="}

func (p *parser) negation() *Node {
	if p.sees("not") {
		t := p.next()
		return operation(Not, t, p.nested(p.negation))
	}
	n := p.sum()
	switch t := p.peek(); {
	case p.accept("in"):
		return operation(Member, t, n, p.name("a set"))
	case p.accept("not"):
		p.expect("in")
		return operation(Not, t, operation(Member, t, n, p.name("a set")))
	case p.sees(comparisons...):
		p.next()
		n = operation(Comparison, t, n, p.sum())
	}
	switch {
	case !p.sees(comparisons...):
		return n
	case p.format == 1:
		return p.fail(p.peek().at, "a constraint has one comparison; write two constraints")
	}
	return p.fail(p.peek().at, "comparisons do not chain; write two constraints, or in a condition a < b and b < c")
}

func (p *parser) sum() *Node     { return p.chain(Arithmetic, p.product, "+", "-") }
func (p *parser) product() *Node { return p.chain(Arithmetic, p.signed, "*", "/") }

func (p *parser) signed() *Node {
	t := p.peek()
	switch {
	case p.accept("+"):
		return p.nested(p.signed)
	case p.accept("-"):
		return operation(Negation, t, p.nested(p.signed))
	}
	n := p.indexed()
	if !p.sees("^", "**") {
		return n
	}
	t = p.next()
	t.text = "^"
	return operation(Arithmetic, t, n, p.nested(p.signed))
}

func (p *parser) indexed() *Node {
	n := p.primary()
	for p.sees("[") {
		n = p.subscripts(n)
	}
	return n
}

func (p *parser) subscripts(of *Node) *Node {
	n := operation(Index, p.next(), of, nil)
	if !p.sees(":") {
		n.Args[1] = p.formula()
	}
	if p.accept(":") {
		n.Kind, n.Args = Slice, append(n.Args, nil)
		if !p.sees("]") {
			n.Args[2] = p.formula()
		}
	}
	for n.Kind == Index && p.accept(",") {
		n.Args = append(n.Args, p.formula())
	}
	if p.sees(":") && n.Kind == Index {
		return p.fail(p.peek().at, "unexpected :; a range stands alone in its brackets, and a subset picks a block of a table")
	}
	p.expect("]")
	return n
}

func (p *parser) primary() *Node {
	switch t := p.peek(); {
	case t.kind == numberToken:
		p.next()
		return &Node{Kind: Number, At: t.at, Text: t.text, Value: t.value}
	case t.kind == labelToken:
		return operation(Label, p.next())
	case t.kind == nameToken:
		return p.nameOrCall()
	case p.accept("("):
		n := p.formula()
		p.expect(")")
		return n
	case p.accept("["):
		n := operation(List, t, p.formulas("]")...)
		p.expect("]")
		return n
	}
	return p.unexpected()
}

func (p *parser) nameOrCall() *Node {
	n := operation(Name, p.next())
	if !p.accept("(") {
		return n
	}
	n.Kind, n.Args = Call, p.formulas(")")
	if p.accept("for") {
		n.Kind, n.Over = Reduction, p.indexRange()
	}
	p.expect(")")
	return n
}

// formulas reads a list, which may be empty or end in a comma.
func (p *parser) formulas(closing string) (list []*Node) {
	for more := true; more && !p.sees(closing); more = p.accept(",") {
		list = append(list, p.formula())
	}
	return list
}

func (p *parser) name(of string) *Node {
	switch t := p.peek(); {
	case t.kind == nameToken:
		return operation(Name, p.next())
	case t.kind == signToken && IsKeyword(t.text):
		return p.unexpected()
	default:
		return p.fail(t.at, "expected the name of %s", of)
	}
}

func (p *parser) indexRange() *Range {
	r := new(Range)
	for more := true; more; more = p.accept(",") || p.accept("for") {
		index := p.name("an index, as in i in good")
		b := Binding{index, index}
		if p.accept("in") {
			b.Set = p.name("a set")
		}
		r.Indices = append(r.Indices, b)
	}
	if p.accept("if") {
		r.If = p.either()
	}
	return r
}

func (p *parser) head() Head {
	name := p.name("a quantity")
	h := Head{Name: name.Text, At: name.At}
	if !p.accept("[") {
		return h
	}
	for more := true; more; more = p.accept(",") {
		h.Subscripts = append(h.Subscripts, p.either())
	}
	if p.accept("if") {
		h.If = p.either()
	}
	p.expect("]")
	return h
}
