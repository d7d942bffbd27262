package tensorop

import (
	"fmt"
	"math"
	"slices"

	"github.com/viji-go/viji/ad/internal/ir"
)

// Segments sends each entry of a vector to one of n results.
type Segments struct {
	of []int32
	n  int
}

// NewSegments checks that indices has one of 0, …, n−1 for each entry of a vector.
func NewSegments(s Shape, indices []int, n int) (Segments, error) {
	if len(s) != 1 || s[0] != len(indices) {
		return Segments{}, fmt.Errorf("%d segments for shape %v; it must be a vector with one for each entry", len(indices), s)
	}
	of, err := positions(Shape{n}, 0, indices)
	return Segments{of, n}, err
}

func (s Segments) sum(g *ir.Graph, x *ir.Node) *ir.Node {
	return g.Scatter(s.n, ir.Part{Value: g.Broadcast(x, len(s.of)), To: g.Indexed(s.of)})
}

// Prod is the lowering of each segment's product.
func (s Segments) Prod(g *ir.Graph, x []*ir.Node) *ir.Node { return s.fold(g, ir.Mul, 1, x[0]) }

// Max is the lowering of each segment's largest entry.
func (s Segments) Max(g *ir.Graph, x []*ir.Node) *ir.Node {
	return s.fold(g, ir.Max, math.Inf(-1), x[0])
}

// fold joins neighbours in pairs until each segment has one entry. That takes
// linear work in a logarithmic number of nodes.
func (s Segments) fold(g *ir.Graph, op ir.Op, identity float64, x *ir.Node) *ir.Node {
	members := make([][]int32, s.n)
	for i, segment := range s.of {
		members[segment] = append(members[segment], int32(i))
	}
	var open []int32 // the segments that have no result yet
	for segment := range members {
		open = append(open, int32(segment))
	}
	var results []ir.Part
	for len(open) > 0 {
		padded, pad := g.Concat(x, g.Number(identity)), int32(x.Len)
		var left, right, done, from, rest []int32
		for _, segment := range open {
			m := members[segment]
			if len(m) < 2 {
				done, from = append(done, segment), append(from, append(m, pad)[0])
				continue
			}
			if len(m)%2 == 1 {
				m = append(m, pad)
			}
			for k := range len(m) / 2 {
				left, right = append(left, m[2*k]), append(right, m[2*k+1])
				m[k] = int32(len(left) - 1)
			}
			members[segment], rest = m[:len(m)/2], append(rest, segment)
		}
		if done != nil {
			results = append(results, ir.Part{Value: g.View(padded, g.Indexed(from)), To: g.Indexed(done)})
		}
		open = rest
		if rest != nil {
			x = g.Binary(op, g.View(padded, g.Indexed(left)), g.View(padded, g.Indexed(right)))
		}
	}
	return g.Scatter(s.n, results...)
}

// Prod multiplies the entries, half by half, so that no derivative divides by one.
func (r Reduction) Prod(x *ir.Node) *ir.Node {
	g := r.g
	x = permute(r.shape, slices.Concat(r.reduced, r.kept)).On(g, x)
	rest := g.Number(1)
	for rows := x.Len / r.len; rows > 1; rows /= 2 {
		half := rows / 2 * r.len
		if rows%2 == 1 {
			rest = g.Binary(ir.Mul, rest, g.View(x, g.Range(2*half, r.len)))
		}
		x = g.Binary(ir.Mul, g.View(x, g.Range(0, half)), g.View(x, g.Range(half, half)))
	}
	return g.Binary(ir.Mul, x, rest)
}

// CumSum gives the running sums along the one axis, by adding shifts of 1, 2, 4, ….
func (r Reduction) CumSum(x *ir.Node) *ir.Node {
	g, axis := r.g, r.reduced[0]
	for shift := 1; shift < r.shape[axis]; shift *= 2 {
		part := r.shape.with(axis, r.shape[axis]-shift)
		shifted := ir.Part{Value: g.View(x, block(g, r.shape, part, 0)), To: block(g, r.shape, part, shift*r.shape[axis+1:].Len())}
		x = g.Binary(ir.Add, x, g.Scatter(x.Len, shifted))
	}
	return x
}

// Diag puts a vector on the diagonal of a matrix, or takes a matrix's diagonal.
func Diag(s Shape) (Op, error) {
	switch len(s) {
	case 1:
		n := s[0]
		return Op{Shape{n, n}, func(g *ir.Graph, x []*ir.Node) *ir.Node {
			return g.Scatter(n*n, ir.Part{Value: x[0], To: g.Strided(0, ir.Axis{N: n, Stride: n + 1})})
		}}, nil
	case 2:
		n := min(s[0], s[1])
		return view(Shape{n}, 0, []ir.Axis{{N: n, Stride: s[1] + 1}}), nil
	}
	return Op{}, fmt.Errorf("shape %v is neither a vector nor a matrix", s)
}
