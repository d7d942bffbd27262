package sparsity

import (
	"errors"
	"fmt"
	"slices"

	"github.com/viji-go/viji/ad/internal/ir"
)

// MaxEntries is the most entries that a Jacobian's sparse part may have, and
// also the most that each factor of its low-rank part may.
const MaxEntries = 1 << 27

// maxRank bounds the products that the low-rank part takes.
const maxRank = 1024

// ErrTooDense reports a Jacobian with more than MaxEntries entries.
var ErrTooDense = fmt.Errorf("the Jacobian has more than the limit of %d entries; use its products with vectors", MaxEntries)

// Structure is a linear function as sparse plus low rank.
type Structure struct {
	// Cuts are the narrow nodes. Their lengths add up to the rank.
	Cuts []*ir.Node
	// Pattern covers the function that is left when the cuts are held at zero.
	Pattern *ir.Pattern
}

// ErrInterrupted reports that a search was told to stop.
var ErrInterrupted = errors.New("the search for the Jacobian's structure was interrupted")

// Find returns the structure of output as a linear function of input. It polls stop,
// which may be nil, after each large node.
func Find(g *ir.Graph, output, input *ir.Node, stop func() bool) (Structure, error) {
	const largeNode = 1 << 12
	nodes := linearNodes(g, output, input)
	budget := 1 << 27
	for _, n := range nodes {
		budget += 32 * n.Len
	}
	f := finder{pool: newPool(input.Len, budget), spareRank: min(maxRank, input.Len/4, MaxEntries/max(input.Len, output.Len))}
	rows := filled(output.Len, empty)
	for _, n := range nodes {
		if n.region == n {
			rows = f.visit(n)
		}
		if n.Len >= largeNode && stop != nil && stop() {
			return Structure{}, ErrInterrupted
		}
		if f.exhausted() {
			return dense(output.Len, input.Len)
		}
	}
	pattern, err := f.pattern(rows, input.Len)
	return Structure{f.cuts, pattern}, err
}

// node is a node that depends on the input.
type node struct {
	*ir.Node
	// region is the last node of the elementwise expression that this one is
	// part of. Sets are formed for that node alone, so that a sum of n scalars
	// does not form n partial sums.
	region  *node
	sources []*node // what the region reads, each once
	readers int     // regions that have yet to read this one
	reach   float64 // estimates the outputs that one entry affects
	sets    []set
}

// linearNodes returns the nodes between input and output in order, with their regions.
func linearNodes(g *ir.Graph, output, input *ir.Node) []*node {
	var nodes []*node
	of, users := map[*ir.Node]*node{}, map[*node][]*node{}
	for _, n := range g.Sort(output) {
		v := &node{Node: n}
		for _, a := range n.Args {
			if arg := of[a]; arg != nil {
				users[arg], of[n] = append(users[arg], v), v
			}
		}
		if n == input || of[n] != nil {
			of[n], nodes = v, append(nodes, v)
		}
	}
	for _, v := range slices.Backward(nodes) {
		v.region = v
		if v.Node == output {
			v.reach = 1
			continue
		}
		first := users[v][0].region
		apart := func(u *node) bool { return u.region != first || !u.Op.Elementwise() || u.Len != v.Len }
		if v.Op.Elementwise() && !slices.ContainsFunc(users[v], apart) {
			v.region = first
			continue
		}
		for _, u := range users[v] {
			if r := u.region; len(r.sources) == 0 || r.sources[len(r.sources)-1] != v {
				r.sources = append(r.sources, v)
				v.readers++
				v.reach = min(v.reach+r.reach*fanOut(r.Node, v.Node), float64(output.Len))
			}
		}
	}
	return nodes
}

// fanOut is the mean number of entries of user that an entry of arg affects.
func fanOut(user, arg *ir.Node) float64 {
	switch {
	case user.Op == ir.Scatter:
		return 1
	case user.Op == ir.SparseMul:
		return float64(len(user.Pattern.Col)) / float64(user.Pattern.Cols)
	case user.Op == ir.Conv:
		return user.Conv.Products() / float64(arg.Len)
	case user.Op == ir.MatMul && user.Args[0] == arg:
		return float64(user.Dims.N)
	case user.Op == ir.MatMul:
		return float64(user.Dims.M)
	}
	return float64(user.Len) / float64(arg.Len)
}

type finder struct {
	*pool
	cuts      []*ir.Node
	spareRank int
	scratch   []set
}

// visit finds and returns the set of each entry of n, and cuts n if that pays.
func (f *finder) visit(n *node) []set {
	n.sets = f.propagate(n)
	for _, source := range n.sources {
		source.readers--
		if source.readers == 0 {
			source.sets = nil
		}
	}
	if n.Len <= f.spareRank && f.worthCutting(n) {
		f.cuts, f.spareRank, n.sets = append(f.cuts, n.Node), f.spareRank-n.Len, filled(n.Len, empty)
	}
	return n.sets
}

// worthCutting compares what n's paths add to the sparse part, in entries and
// in colours, with two dense vectors and two products for each of its entries.
// A near tie goes to the cut, which is cheaper to solve with, and which spares
// crossing sums, such as those of rows and of columns, a colour for each variable.
func (f *finder) worthCutting(n *node) bool {
	total := 0
	for _, s := range n.sets {
		total += len(f.of(s))
	}
	size := float64(total) / float64(n.Len) // of one entry's set
	return min(size, n.reach) >= max(4, float64(n.Len)/4) && size*n.reach >= float64(f.columns)/2
}

func (f *finder) pattern(rows []set, columns int) (*ir.Pattern, error) {
	p := &ir.Pattern{Rows: len(rows), Cols: columns, Start: make([]int32, len(rows)+1)}
	for i, s := range rows {
		p.Start[i+1] = p.Start[i] + int32(len(f.of(s)))
		if p.Start[i+1] > MaxEntries {
			return nil, ErrTooDense
		}
	}
	p.Col = make([]int32, 0, p.Start[len(rows)])
	for _, s := range rows {
		row := f.of(s)
		slices.Sort(row)
		p.Col = append(p.Col, row...)
	}
	return p, nil
}

// dense is the structure of a function that was too tangled to follow.
func dense(rows, columns int) (Structure, error) {
	if rows*columns > MaxEntries {
		return Structure{}, ErrTooDense
	}
	p := &ir.Pattern{Rows: rows, Cols: columns, Start: make([]int32, rows+1), Col: make([]int32, rows*columns)}
	for i := range rows {
		p.Start[i+1] = int32((i + 1) * columns)
	}
	for e := range p.Col {
		p.Col[e] = int32(e % columns)
	}
	return Structure{Pattern: p}, nil
}

func filled(n int, s set) []set { return slices.Repeat([]set{s}, n) }
