package ampl

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
)

// A graph holds scalar expressions, each once. The variables are its first
// nodes, and every other node follows its operands.
type graph struct {
	nodes []node
	known map[string]int
}

// A node is a variable, a sum, or an operation on the nodes of its terms.
// A constant is a sum without terms.
type node struct {
	sum
	op    opcode
	depth int
	// An aggregate is a long sum, such as a market's total, or a function of such
	// sums. Compiled apart from the rest, a few of them make a narrow vector,
	// which ad turns into a low-rank part of the Jacobian.
	aggregate bool
}

// longSum is the number of terms from which a sum is an aggregate.
const longSum = 16

// A sum is constant + Σ weight·node.
type sum struct {
	constant float64
	terms    []term
}

type term struct {
	id     int
	weight float64
}

func newGraph(variables int) graph {
	return graph{slices.Repeat([]node{{op: opVariable}}, variables), map[string]int{}}
}

// tidy sorts the terms, joins those of one node, and drops the zeros.
func (s *sum) tidy() {
	slices.SortStableFunc(s.terms, func(a, b term) int { return cmp.Compare(a.id, b.id) })
	joined := s.terms[:0]
	for _, t := range s.terms {
		if last := len(joined) - 1; last >= 0 && joined[last].id == t.id {
			joined[last].weight += t.weight
		} else {
			joined = append(joined, t)
		}
	}
	s.terms = slices.DeleteFunc(joined, func(t term) bool { return t.weight == 0 })
}

// affine returns scale·s + shift.
func (s sum) affine(scale, shift float64) sum {
	out := sum{scale*s.constant + shift, slices.Clone(s.terms)}
	for k := range out.terms {
		out.terms[k].weight *= scale
	}
	return out
}

func (s sum) value(values []float64) float64 {
	x := s.constant
	for _, t := range s.terms {
		x += t.weight * values[t.id]
	}
	return x
}

func (g *graph) constant(id int) (float64, bool) {
	n := &g.nodes[id]
	return n.constant, n.op == opSum && len(n.terms) == 0
}

func (g *graph) addNode(s *sum, id int, weight float64) {
	if c, ok := g.constant(id); ok {
		s.constant += weight * c
	} else if weight != 0 { // a file lists every nonlinear variable of a row with weight 0
		s.terms = append(s.terms, term{id, weight})
	}
}

func (g *graph) sumNode(s sum) int {
	s.tidy()
	if len(s.terms) == 1 && s.terms[0].weight == 1 && s.constant == 0 {
		return s.terms[0].id
	}
	return g.intern(node{sum: s, op: opSum})
}

// apply returns the node of an operation, or of its value if that is constant.
func (g *graph) apply(op opcode, args ...int) int {
	n := node{op: op}
	var values operands
	constant := true
	for k, id := range args {
		c, ok := g.constant(id)
		values[k], constant = c, constant && ok
		n.terms = append(n.terms, term{id: id})
	}
	if constant {
		if x := operations[op].value(values); kernel.Finite(x) {
			return g.sumNode(sum{constant: x})
		}
	}
	return g.intern(n)
}

func (g *graph) intern(n node) int {
	key := make([]byte, 0, 64)
	key = binary.LittleEndian.AppendUint64(append(key, byte(n.op)), math.Float64bits(n.constant))
	for _, t := range n.terms {
		key = binary.LittleEndian.AppendUint64(binary.AppendUvarint(key, uint64(t.id)), math.Float64bits(t.weight))
		n.depth = max(n.depth, g.nodes[t.id].depth+1)
	}
	id, ok := g.known[string(key)]
	if !ok {
		ordinary := func(t term) bool {
			_, constant := g.constant(t.id)
			return !constant && !g.nodes[t.id].aggregate
		}
		n.aggregate = len(n.terms) >= longSum || !slices.ContainsFunc(n.terms, ordinary)
		id = len(g.nodes)
		g.nodes, g.known[string(key)] = append(g.nodes, n), id
	}
	return id
}

// evaluate returns the value of every node, given those of the variables.
func (g *graph) evaluate(x []float64) []float64 {
	values := append(make([]float64, 0, len(g.nodes)), x...)
	for _, n := range g.nodes[len(x):] {
		if n.op == opSum {
			values = append(values, n.value(values))
			continue
		}
		var args operands
		for k, t := range n.terms {
			args[k] = values[t.id]
		}
		values = append(values, operations[n.op].value(args))
	}
	return values
}
