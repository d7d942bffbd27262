package formula

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/viji-go/viji/ad/internal/ir"
)

type kind uint8

const (
	sum     kind = iota // constant + Σ weight·term; a number has no parts
	product             // Π term^weight
	call                // an elementwise primitive of the parts
	symbol              // an entry of an input
	named               // its one part, under a name
	elided              // a value that was not worked out
)

// Term is a scalar expression. Terms with equal pointers are equal.
type Term struct {
	kind     kind
	constant float64
	parts    []part
	op       ir.Op
	fn       *ir.Func
	name     string
	column   int // of a symbol that varies, in x

	id     int
	varies bool // it may depend on a variable
}

type part struct {
	weight float64
	*Term
}

// Algebra makes terms.
type Algebra struct {
	graph *ir.Graph
	work  int // steps that are left
	depth int
	count int

	terms   map[termKey]*Term
	names   map[*Term]*Term // the named term of a definition
	inputs  map[*ir.Node]input
	entries map[position]*Term
	addends map[*ir.Node][][]position // of each entry of a Scatter
	slopes  map[[2]*Term]*Term
}

type termKey struct {
	kind     kind
	constant uint64
	op       ir.Op
	fn       *ir.Func
	parts    string
}

// New returns an algebra that takes about the given number of steps at most.
// Derivatives add nodes to g.
func New(g *ir.Graph, steps int) *Algebra {
	return &Algebra{
		graph: g, work: steps, terms: map[termKey]*Term{}, names: map[*Term]*Term{}, inputs: map[*ir.Node]input{},
		entries: map[position]*Term{}, addends: map[*ir.Node][][]position{}, slopes: map[[2]*Term]*Term{},
	}
}

// unique adds a term that is equal to no other.
func (a *Algebra) unique(t Term) *Term {
	a.count++
	t.id = a.count
	for _, p := range t.parts {
		t.varies = t.varies || p.varies
	}
	return &t
}

// intern adds t unless it has an equal. The parts keep the order first seen.
func (a *Algebra) intern(t Term) *Term {
	a.work -= len(t.parts)
	parts := t.parts
	if t.kind != call {
		parts = slices.SortedFunc(slices.Values(parts), func(p, q part) int { return p.id - q.id })
	}
	var code []byte
	for _, p := range parts {
		code = binary.LittleEndian.AppendUint64(binary.AppendVarint(code, int64(p.id)), math.Float64bits(p.weight))
	}
	key := termKey{t.kind, math.Float64bits(t.constant), t.op, t.fn, string(code)}
	if a.terms[key] == nil {
		a.terms[key] = a.unique(t)
	}
	return a.terms[key]
}

func (a *Algebra) elide() *Term { return a.unique(Term{kind: elided, varies: true}) }

func (a *Algebra) number(c float64) *Term { return a.add(part{c, nil}) }

func (t *Term) isNumber() bool { return t.kind == sum && len(t.parts) == 0 }

// isAtom reports whether t is written as one word.
func (t *Term) isAtom() bool { return t.kind == named || len(t.parts) == 0 }

// IsZero reports whether t is the number 0.
func (t *Term) IsZero() bool { return t.isNumber() && t.constant == 0 }

// isMultiple reports whether t is a number times its one part.
func (t *Term) isMultiple() bool { return t.kind == sum && len(t.parts) == 1 && t.constant == 0 }

// Name makes the name stand for t in the entries that are expanded later.
// A number, a symbol, a name or a multiple of one stays as it is.
func (a *Algebra) Name(t *Term, name string) {
	isShort := t.isAtom() || t.isMultiple() && t.parts[0].isAtom()
	if !isShort && a.names[t] == nil {
		a.names[t] = a.unique(Term{kind: named, name: name, parts: []part{{1, t}}})
		a.names[a.add(part{-1, t})] = a.add(part{-1, a.names[t]}) // the IR turns −(a − b) into b − a
	}
}

func (a *Algebra) byName(t *Term) *Term { return cmp.Or(a.names[t], t) }

// collect adds up the weights of equal terms, and drops those that cancel.
func collect(parts []part) []part {
	var distinct []part
	at := map[*Term]int{}
	for _, p := range parts {
		if i, seen := at[p.Term]; seen {
			distinct[i].weight += p.weight
		} else {
			at[p.Term], distinct = len(distinct), append(distinct, p)
		}
	}
	return slices.DeleteFunc(distinct, func(p part) bool { return p.weight == 0 })
}

// add returns Σ weight·term, where a nil term is 1. Of the factors of a longer
// sum, only a sign is multiplied out.
func (a *Algebra) add(addends ...part) *Term {
	total := Term{kind: sum}
	for _, p := range addends {
		if p.Term != nil && p.isMultiple() {
			p = part{p.weight * p.parts[0].weight, p.parts[0].Term}
		}
		switch {
		case p.Term == nil:
			total.constant += p.weight
		case p.isNumber(), p.kind == sum && math.Abs(p.weight) == 1:
			total.constant += p.weight * p.constant
			for _, q := range p.parts {
				total.parts = append(total.parts, part{p.weight * q.weight, q.Term})
			}
		default:
			total.parts = append(total.parts, p)
		}
	}
	total.parts = collect(total.parts)
	if total.isMultiple() && total.parts[0].weight == 1 {
		return total.parts[0].Term
	}
	return a.intern(total)
}

// multiply returns Π term^weight. Only whole powers are spread over a product.
func (a *Algebra) multiply(factors ...part) *Term {
	scale := 1.0
	var parts []part
	for _, p := range factors {
		whole := p.weight == math.Trunc(p.weight)
		if whole && p.isMultiple() {
			scale, p.Term = scale*math.Pow(p.parts[0].weight, p.weight), p.parts[0].Term
		}
		switch {
		case p.IsZero() && p.weight > 0:
			return p.Term
		case p.isNumber():
			scale *= math.Pow(p.constant, p.weight)
		case whole && p.kind == product:
			for _, q := range p.parts {
				parts = append(parts, part{p.weight * q.weight, q.Term})
			}
		default:
			parts = append(parts, p)
		}
	}
	switch parts = collect(parts); {
	case len(parts) == 0:
		return a.number(scale)
	case len(parts) == 1 && parts[0].weight == 1:
		return a.add(part{scale, parts[0].Term})
	}
	return a.add(part{scale, a.intern(Term{kind: product, parts: parts})})
}

func (a *Algebra) times(x, y *Term) *Term { return a.multiply(part{1, x}, part{1, y}) }

// apply returns the elementwise primitive of n at the given operands.
func (a *Algebra) apply(n *ir.Node, args ...*Term) *Term {
	x, last := args[0], args[len(args)-1]
	switch {
	case !slices.ContainsFunc(args, func(t *Term) bool { return !t.isNumber() }):
		return a.number(n.Scalar(x.constant, args[min(1, len(args)-1)].constant, last.constant))
	case n.Op == ir.Add:
		return a.add(part{1, x}, part{1, last})
	case n.Op == ir.Mul, n.Op == ir.MulStrong:
		return a.times(x, last)
	case n.Op == ir.Div:
		return a.multiply(part{1, x}, part{-1, last})
	case n.Op == ir.PowConst:
		return a.multiply(part{n.Value, x})
	case n.Op == ir.Pow && last.isNumber():
		return a.multiply(part{last.constant, x})
	case n.Op != ir.Select:
	case x.IsZero(), args[1] == last, math.IsNaN(args[1].constant): // NaN only marks the edge of a domain
		return last
	case x.isNumber():
		return args[1]
	}
	t := Term{kind: call, op: n.Op, fn: n.Func}
	for _, arg := range args {
		t.parts = append(t.parts, part{1, arg})
	}
	return a.intern(t)
}

// Steps returns how many the algebra has left.
func (a *Algebra) Steps() int { return a.work }
