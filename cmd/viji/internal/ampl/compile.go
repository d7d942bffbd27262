package ampl

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
)

// A stage is what the nodes computed by one vector operation have in common.
type stage struct {
	depth     int
	op        opcode
	aggregate bool
	constants [len(operands{})]bool // which operands are
	exponent  float64               // of a small whole power
}

// A place is an entry of a vector.
type place struct{ vector, entry int }

type compiler struct {
	*graph
	g       *gorgonia.ExprGraph
	vectors []ad.Expr
	places  []place // of each node
}

// compile returns the outputs as a function of the listed variables, which must
// be all that they depend on. An entry that is none is a variable of no use.
//
// Package ad would vectorize scalars itself, but a gorgonia node for each makes a
// large file load some forty times slower, so it is given a node for each stage.
func (g *graph) compile(outputs []sum, variables []int) (*ad.Operator, error) {
	c := &compiler{graph: g, g: gorgonia.NewGraph(), places: make([]place, len(g.nodes))}
	x := ad.Input(c.g, "x", len(variables))
	c.add(x, variables)
	stages, members := g.stages(outputs)
	for _, s := range stages {
		c.add(c.compute(s, members[s]), members[s])
	}
	return ad.New(c.sums(outputs), x)
}

// stages groups the nodes that the outputs need, in an order fit to compute them.
func (g *graph) stages(outputs []sum) ([]stage, map[stage][]int) {
	needed := make([]bool, len(g.nodes))
	need := func(s sum) {
		for _, t := range s.terms {
			needed[t.id] = true
		}
	}
	for _, s := range outputs {
		need(s)
	}
	for id, n := range slices.Backward(g.nodes) {
		if needed[id] {
			need(n.sum)
		}
	}
	var stages []stage
	members := map[stage][]int{}
	for id, n := range g.nodes {
		if !needed[id] || n.depth == 0 {
			continue
		}
		s := g.stageOf(n)
		if members[s] == nil {
			stages = append(stages, s)
		}
		members[s] = append(members[s], id)
	}
	slices.SortStableFunc(stages, func(a, b stage) int { return cmp.Compare(a.depth, b.depth) })
	return stages, members
}

func (g *graph) stageOf(n node) stage {
	s := stage{depth: n.depth, op: n.op, aggregate: n.aggregate}
	if n.op == opSum {
		return s
	}
	for k, t := range n.terms {
		_, s.constants[k] = g.constant(t.id)
	}
	if n.op == opPower && s.constants[1] {
		if p, _ := g.constant(n.terms[1].id); p == math.Trunc(p) && math.Abs(p) <= 4 {
			s.exponent = p
		}
	}
	return s
}

func (c *compiler) add(vector ad.Expr, ids []int) {
	for entry, id := range ids {
		if id != none {
			c.places[id] = place{len(c.vectors), entry}
		}
	}
	c.vectors = append(c.vectors, vector)
}

func (c *compiler) compute(s stage, ids []int) ad.Expr {
	if s.op == opSum {
		sums := make([]sum, len(ids))
		for i, id := range ids {
			sums[i] = c.nodes[id].sum
		}
		return c.sums(sums)
	}
	args := make([]ad.Expr, operations[s.op].arity)
	for k := range args {
		sources, constants := make([]int, len(ids)), make([]float64, len(ids))
		for i, id := range ids {
			sources[i] = c.nodes[id].terms[k].id
			constants[i] = c.nodes[sources[i]].constant
		}
		if s.constants[k] {
			args[k] = ad.Const(c.g, constants)
		} else {
			args[k] = c.gather(sources)
		}
	}
	if s.exponent != 0 {
		return args[0].Pow(s.exponent)
	}
	return operations[s.op].build(args)
}

// gather returns the vector of the values of nodes that are already computed.
func (c *compiler) gather(ids []int) ad.Expr {
	part := map[int]int{} // of each vector that is read
	var sources []ad.Expr
	var entries, positions [][]int
	for position, id := range ids {
		at := c.places[id]
		k, ok := part[at.vector]
		if !ok {
			k, part[at.vector] = len(sources), len(sources)
			sources, entries, positions = append(sources, c.vectors[at.vector]), append(entries, nil), append(positions, nil)
		}
		entries[k], positions[k] = append(entries[k], at.entry), append(positions[k], position)
	}
	for k := range sources {
		sources[k] = sources[k].Gather(0, entries[k])
	}
	if len(sources) == 1 {
		return sources[0]
	}
	order := make([]int, len(ids))
	for from, position := range slices.Concat(positions...) {
		order[position] = from
	}
	return ad.Concat(0, ad.Exprs(sources)).Gather(0, order)
}

// sums computes sums as sparse products: one for the aggregates among their
// terms, and one for the rest.
func (c *compiler) sums(sums []sum) ad.Expr {
	constants := make([]float64, len(sums))
	for i, s := range sums {
		constants[i] = s.constant
	}
	result := ad.Const(c.g, constants)
	for _, aggregate := range []bool{false, true} {
		var ids []int
		for _, s := range sums {
			for _, t := range s.terms {
				if c.nodes[t.id].aggregate == aggregate {
					ids = append(ids, t.id)
				}
			}
		}
		slices.Sort(ids)
		ids = slices.Compact(ids)
		if len(ids) > 0 {
			result = result.Add(ad.Sparse(c.g, weights{sums, ids}).MatMul(c.gather(ids)))
		}
	}
	return result
}

// weights is the matrix of the weights that some sums give to some nodes.
type weights struct {
	sums []sum
	ids  []int // in order
}

func (w weights) Dims() (rows, cols int) { return len(w.sums), len(w.ids) }
func (w weights) T() mat.Matrix          { return mat.Transpose{Matrix: w} }

func (w weights) At(i, j int) float64 {
	for _, t := range w.sums[i].terms {
		if t.id == w.ids[j] {
			return t.weight
		}
	}
	return 0
}

func (w weights) DoNonZero(visit func(i, j int, weight float64)) {
	for i, s := range w.sums {
		for _, t := range s.terms {
			if j, ok := slices.BinarySearch(w.ids, t.id); ok {
				visit(i, j, t.weight)
			}
		}
	}
}
