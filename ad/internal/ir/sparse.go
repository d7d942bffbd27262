package ir

import "github.com/viji-go/viji/internal/kernel"

// Pattern is the positions of a sparse matrix's entries, in compressed rows:
// row i has the columns Col[Start[i]:Start[i+1]], in increasing order.
type Pattern struct {
	Rows, Cols int
	Start, Col []int32

	transpose *Pattern
	source    *Map // where each entry of transpose is in this pattern
}

// Sparse returns the constant matrix that has the values at the entries of p.
// Products use it as it is; any other primitive gets it expanded.
func (g *Graph) Sparse(p *Pattern, values []float64) *Node {
	if len(values) == 0 {
		p = &Pattern{Rows: p.Rows, Cols: p.Cols, Start: make([]int32, p.Rows+1), Col: []int32{0}}
		for i := range p.Rows {
			p.Start[i+1] = 1
		}
		values = []float64{0} // no node is empty, so store one zero
	}
	return g.unique(Node{Op: Sparse, Len: p.Rows * p.Cols, Args: []*Node{g.Const(values)}, Pattern: p})
}

// Transpose returns the transposed pattern and, for each of its entries, the
// entry of p that it came from.
func (p *Pattern) Transpose() (*Pattern, []int32) {
	start, col, source := kernel.TransposePattern(p.Start, p.Col, p.Cols, true)
	return &Pattern{Rows: p.Cols, Cols: p.Rows, Start: start, Col: col}, source
}

// Row returns the columns of row i.
func (p *Pattern) Row(i int) []int32 { return p.Col[p.Start[i]:p.Start[i+1]] }

// Positions returns where the entries are in the dense row-major matrix.
func (p *Pattern) Positions() []int32 {
	at := make([]int32, 0, len(p.Col))
	for i := range p.Rows {
		for _, j := range p.Row(i) {
			at = append(at, int32(i*p.Cols)+j)
		}
	}
	return at
}

// transposed returns the values and pattern of the transposed matrix.
func (g *Graph) transposed(values *Node, p *Pattern) (*Node, *Pattern) {
	if p.transpose == nil {
		t, source := p.Transpose()
		back := make([]int32, len(source))
		for e, from := range source {
			back[from] = int32(e)
		}
		p.transpose, p.source = t, g.Indexed(source)
		t.transpose, t.source = p, g.Indexed(back)
	}
	if values.Op == View && values.Maps[0] == p.transpose.source {
		return values.Args[0], p.transpose
	}
	return g.View(values, p.source), p.transpose
}

// A matrix is stored sparse if it has at least minSparseLen entries and at
// most one in sparseRatio is not zero; denser ones are faster on the kernels.
const (
	minSparseLen = 64
	sparseRatio  = 8
)

// Sparsify returns output with every product by a mostly-zero matrix made
// sparse. It looks at constants, and at the inputs for which data returns a
// value. For those inputs it also returns the positions that may be non-zero:
// the result holds for any value that is zero elsewhere.
func (g *Graph) Sparsify(output *Node, data func(input *Node) []float64) (*Node, map[*Node][]int32) {
	type shaped struct {
		matrix *Node
		rows   int
	}
	type packed struct {
		pattern *Pattern
		values  *Node
	}
	known := map[shaped]packed{}
	assumed := map[*Node][]int32{}
	pack := func(matrix *Node, rows int) packed {
		values := matrix.Data
		if matrix.Op == Input {
			values = data(matrix)
		}
		p := patternOf(values, rows)
		if p == nil {
			return packed{}
		}
		at := p.Positions()
		if matrix.Op == Input {
			assumed[matrix] = at
		}
		return packed{p, g.View(matrix, g.Indexed(at))}
	}
	find := func(matrix *Node, rows, cols int, trans bool) multiplier {
		if matrix.Op != Const && matrix.Op != Input || rows == 1 || cols == 1 {
			return nil
		}
		k := shaped{matrix, rows}
		if trans {
			k.rows = cols
		}
		if _, ok := known[k]; !ok {
			known[k] = pack(matrix, k.rows)
		}
		if known[k].pattern == nil {
			return nil
		}
		return g.multiplier(known[k].values, known[k].pattern, rows, cols, trans)
	}
	return g.Rewrite(output, func(n *Node, args []*Node) *Node {
		if n.Op != MatMul || n.Dims.Batch != 1 {
			return nil
		}
		return g.eitherSide(args[0], args[1], n.Dims, find)
	}), assumed
}

// patternOf returns the non-zeros of a dense matrix, or nil if it is better
// left dense. A matrix of zeros alone is: it is a placeholder for later data.
func patternOf(dense []float64, rows int) *Pattern {
	if len(dense) < minSparseLen {
		return nil
	}
	p := &Pattern{Rows: rows, Cols: len(dense) / rows, Start: make([]int32, rows+1)}
	for i := range rows {
		for j, v := range dense[i*p.Cols : (i+1)*p.Cols] {
			if v != 0 {
				p.Col = append(p.Col, int32(j))
			}
		}
		if len(p.Col)*sparseRatio > len(dense) {
			return nil
		}
		p.Start[i+1] = int32(len(p.Col))
	}
	if len(p.Col) == 0 {
		return nil
	}
	return p
}
