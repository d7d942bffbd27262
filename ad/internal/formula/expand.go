package formula

import (
	"slices"
	"sort"

	"github.com/viji-go/viji/ad/internal/ir"
)

// Limits on what is expanded.
const (
	maxDepth   = 2000    // of nested operations
	maxAddends = 5000    // of one sum; of more, only the first few are expanded
	maxScatter = 1 << 21 // entries whose destinations are listed
)

// position is one entry of a node.
type position struct {
	node  *ir.Node
	index int
}

type input struct {
	name   func(i int) string
	offset int
}

// Data is the offset of an input that is not a variable.
const Data = -1

// Declare names the entries of an input, which begins at the offset in x.
func (a *Algebra) Declare(n *ir.Node, offset int, name func(i int) string) {
	a.inputs[n] = input{name, offset}
}

// Entry returns entry i of n. A node of length 1 is repeated.
func (a *Algebra) Entry(n *ir.Node, i int) *Term {
	at := position{n, min(i, n.Len-1)}
	if a.entries[at] == nil {
		a.work--
		a.depth++
		a.entries[at] = a.expand(n, at.index)
		a.depth--
	}
	return a.byName(a.entries[at])
}

func (a *Algebra) expand(n *ir.Node, i int) *Term {
	in, declared := a.inputs[n]
	switch {
	case declared:
		return a.unique(Term{kind: symbol, name: in.name(i), column: in.offset + i, varies: in.offset != Data})
	case n.Op == ir.Const && n.Len == 1:
		return a.number(n.Value)
	case n.Op == ir.Const:
		return a.number(n.Data[i])
	case n.Op == ir.Frozen: // a shift against overflow, for which any value will do
		return a.number(0)
	case n.Op == ir.Input, a.work < 0, a.depth > maxDepth:
		return a.elide()
	case n.Op.Elementwise():
		args := make([]*Term, len(n.Args))
		for k, arg := range n.Args {
			args[k] = a.Entry(arg, i)
		}
		return a.apply(n, args...)
	}
	switch d, p := n.Dims, n.Pattern; n.Op {
	case ir.View:
		return a.Entry(n.Args[0], n.Maps[0].At(i))
	case ir.Scatter:
		return a.scattered(n, i)
	case ir.MatMul:
		return a.matMul(n, i)
	case ir.Conv:
		return a.convolved(n, i)
	case ir.Sparse:
		k, stored := slices.BinarySearch(p.Row(i/p.Cols), int32(i%p.Cols))
		if !stored {
			return a.number(0)
		}
		return a.Entry(n.Args[0], int(p.Start[i/p.Cols])+k)
	case ir.SparseMul:
		first, columns := int(p.Start[i/d.N]), p.Row(i/d.N)
		return a.total(len(columns), func(k int) *Term {
			return a.times(a.Entry(n.Args[0], first+k), a.Entry(n.Args[1], int(columns[k])*d.N+i%d.N))
		})
	case ir.Take, ir.Put:
		return a.byRows(n, i)
	case ir.ReduceMax:
		terms := a.list(d.K, func(k int) *Term { return a.Entry(n.Args[0], (i/d.N*d.K+k)*d.N+i%d.N) })
		largest := terms[0].Term
		for _, t := range terms[1:] {
			largest = a.apply(&ir.Node{Op: ir.Max}, largest, t.Term)
		}
		return largest
	default: // the identities
		return a.Entry(n.Args[0], i)
	}
}

// list returns count terms, or the first of them and one that stands for the rest.
func (a *Algebra) list(count int, term func(k int) *Term) []part {
	var parts []part
	for k := range count {
		a.work--
		if a.work < 0 || count > maxAddends && k == leadingParts {
			return append(parts, part{1, a.elide()})
		}
		parts = append(parts, part{1, term(k)})
	}
	return parts
}

func (a *Algebra) total(count int, term func(k int) *Term) *Term {
	return a.add(a.list(count, term)...)
}

func (a *Algebra) matMul(n *ir.Node, i int) *Term {
	d := n.Dims
	batch, row, column := i/(d.M*d.N), i/d.N%d.M, i%d.N
	return a.total(d.K, func(k int) *Term {
		left, right := row*d.K+k, k*d.N+column
		if d.TransA {
			left = k*d.M + row
		}
		if d.TransB {
			right = column*d.K + k
		}
		return a.times(a.Entry(n.Args[0], batch*d.M*d.K+left), a.Entry(n.Args[1], batch*d.K*d.N+right))
	})
}

func (a *Algebra) convolved(n *ir.Node, i int) *Term {
	var factors [][2]int
	for left, right := range n.Conv.Terms(n.Conv.Result, i) {
		if len(factors) > maxAddends {
			break
		}
		factors = append(factors, [2]int{left, right})
	}
	return a.total(len(factors), func(k int) *Term {
		return a.times(a.Entry(n.Args[0], factors[k][0]), a.Entry(n.Args[1], factors[k][1]))
	})
}

func (a *Algebra) scattered(n *ir.Node, i int) *Term {
	if n.Tiled {
		k := sort.Search(len(n.Maps), func(k int) bool { return n.Maps[k].Offset > i }) - 1
		return a.Entry(n.Args[k], i-n.Maps[k].Offset)
	}
	if a.addends[n] == nil {
		const entriesPerStep = 8 // listing one costs that much less than making a term
		size := n.Len
		for _, m := range n.Maps {
			size += m.Len
		}
		if size > maxScatter {
			return a.elide()
		}
		lists := make([][]position, n.Len)
		for k, m := range n.Maps {
			m.Each(func(from, to int) { lists[to] = append(lists[to], position{n.Args[k], from}) })
		}
		a.addends[n], a.work = lists, a.work-size/entriesPerStep
	}
	from := a.addends[n][i]
	return a.total(len(from), func(k int) *Term { return a.Entry(from[k].node, from[k].index) })
}

// byRows writes an entry of a Take or a Put as a sum over the rows that it may come from.
func (a *Algebra) byRows(n *ir.Node, i int) *Term {
	width := n.Dims.N
	return a.total(n.Args[0].Len/width, func(k int) *Term {
		index, row := i/width, k
		if n.Op == ir.Put {
			index, row = row, index
		}
		chosen := a.apply(&ir.Node{Op: ir.Equal}, a.Entry(n.Args[1], index), a.number(float64(row)))
		return a.times(chosen, a.Entry(n.Args[0], k*width+i%width))
	})
}
