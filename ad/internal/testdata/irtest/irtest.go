// Package irtest gives tests random programs, and a plain evaluator to hold the
// compiler to.
package irtest

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/internal/kernel"
)

// Values gives nodes their entries.
type Values map[*ir.Node][]float64

// Eval computes output entry by entry, from the definitions of the primitives.
func Eval(g *ir.Graph, output *ir.Node, inputs Values) []float64 {
	values := Values{}
	for _, n := range g.Sort(output) {
		var args [3][]float64
		for i, a := range n.Args[:min(3, len(n.Args))] {
			args[i] = values[a]
		}
		out, a, b, d := make([]float64, n.Len), args[0], args[1], n.Dims
		switch n.Op {
		case ir.Input:
			copy(out, inputs[n])
		case ir.Const:
			out[0] = n.Value
			copy(out, n.Data)
		case ir.Mark, ir.StopGrad, ir.Frozen:
			copy(out, a)
		case ir.View:
			for i := range out {
				out[i] = a[n.Maps[0].At(i)]
			}
		case ir.Scatter:
			for k, part := range n.Args {
				for i, v := range values[part] {
					out[n.Maps[k].At(i)] += v
				}
			}
		case ir.MatMul:
			for e := range out {
				batch, i, j := e/(d.M*d.N), e/d.N%d.M, e%d.N
				for k := range d.K {
					out[e] += entry(a, batch, d.M, d.K, i, k, d.TransA) * entry(b, batch, d.K, d.N, k, j, d.TransB)
				}
			}
		case ir.Conv:
			for e := range out {
				for i, j := range n.Conv.Terms(n.Conv.Result, e) {
					out[e] += a[i] * b[j]
				}
			}
		case ir.SparseMul:
			for e := range out {
				for k, col := range n.Pattern.Row(e / d.N) {
					out[e] += a[int(n.Pattern.Start[e/d.N])+k] * b[int(col)*d.N+e%d.N]
				}
			}
		case ir.ReduceMax:
			for e := range out {
				out[e] = math.Inf(-1)
				for k := range d.K {
					out[e] = max(out[e], a[(e/d.N*d.K+k)*d.N+e%d.N])
				}
			}
		default:
			for i := range out {
				var x [3]float64
				for k := range n.Args {
					x[k] = args[k][i%len(args[k])]
				}
				out[i] = n.Scalar(x[0], x[1], x[2])
			}
		}
		values[n] = out
	}
	return values[output]
}

func entry(x []float64, batch, rows, cols, i, j int, trans bool) float64 {
	if trans {
		return x[batch*rows*cols+j*rows+i]
	}
	return x[batch*rows*cols+i*cols+j]
}

// Vector draws n entries between −1 and 1.
func Vector(r *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = 2*r.Float64() - 1
	}
	return x
}

// Program draws a function of the inputs, which have one even length, with a
// value of that length. It is finite, and smooth almost everywhere.
func Program(r *rand.Rand, g *ir.Graph, inputs ...*ir.Node) *ir.Node {
	n, nodes := inputs[0].Len, append([]*ir.Node(nil), inputs...)
	positions := func() *ir.Map {
		index := make([]int32, n)
		for i := range index {
			index[i] = r.Int32N(int32(n))
		}
		return g.Indexed(index)
	}
	for range 10 {
		a, b := nodes[len(nodes)-1], nodes[r.IntN(len(nodes))]
		var next *ir.Node
		switch cut := 1 + r.IntN(n-1); r.IntN(12) {
		case 0:
			next = g.Binary([]ir.Op{ir.Add, ir.Mul, ir.Max}[r.IntN(3)], a, b)
		case 1:
			next = g.Unary([]ir.Op{ir.Sin, ir.Tanh, ir.Softplus, ir.Sigmoid}[r.IntN(4)], a)
		case 2:
			next = g.Binary(ir.Div, a, g.Shift(1, g.Power(b, 2)))
		case 3:
			next = g.Sub(g.View(a, positions()), b)
		case 4:
			next = g.Scatter(n, ir.Part{Value: a, To: positions()}, ir.Part{Value: b, To: g.Range(0, n)})
		case 5:
			next = g.Concat(g.View(a, g.Range(cut, n-cut)), g.View(b, g.Range(0, cut)))
		case 6:
			next = g.Binary(ir.Mul, a, g.Unary(ir.Cos, g.Scale(1/float64(n), g.Sum(b))))
		case 7:
			d := ir.Dims{Batch: 1, M: n / 2, K: 2, N: 2, TransA: r.IntN(2) == 0, TransB: r.IntN(2) == 0}
			next = g.MatMul(a, g.View(b, g.Range(0, 4)), d)
		case 8:
			p := &ir.Pattern{Rows: n, Cols: n, Start: make([]int32, n+1)}
			for i := range int32(n) {
				p.Col, p.Start[i+1] = append(p.Col, r.Int32N(int32(n/2)), int32(n/2)+i/2), 2*i+2
			}
			next = g.MatMul(g.Sparse(p, Vector(r, 2*n)), a, ir.Dims{Batch: 1, M: n, K: n, N: 1})
		case 9:
			next = g.Concat(g.ReduceMax(a, n/2, 2, 1), g.View(g.Flip(b, 2, n/2), g.Range(0, n/2)))
		case 10:
			next = convolved(r, g, a, b)
		default:
			next = g.Select(g.Binary(ir.Less, b, g.Const(Vector(r, n))), a, g.Neg(b))
		}
		nodes = append(nodes, next)
	}
	return nodes[len(nodes)-1]
}

// convolved takes a and b as two images of one row, and convolves a with a filter that they give.
func convolved(r *rand.Rand, g *ir.Graph, a, b *ir.Node) *ir.Node {
	c := kernel.Convolution{Batch: 2, Groups: 1, In: 1, Out: 1, Axes: [2]kernel.Slide{
		{In: 1, Out: 1, Size: 1, Stride: 1, Dilation: 1}, {In: a.Len / 2, Out: a.Len / 2, Size: 3, Stride: 1, Dilation: 1, Pad: 1},
	}}
	filter := g.View(b, g.Range(0, 3))
	if r.IntN(2) == 0 {
		filter = g.Scale(1/float64(a.Len), g.Conv(a, b, ir.ConvDims{Convolution: c, Result: kernel.Filters}))
	}
	if r.IntN(2) == 0 {
		return g.Conv(filter, a, ir.ConvDims{Convolution: c, Result: kernel.Images})
	}
	return g.Conv(a, filter, ir.ConvDims{Convolution: c, Result: kernel.Outputs})
}

// Scalars draws a function of x that is written entry by entry: most rows by one
// of two formulas, with sums of many lengths and a total that all rows share.
func Scalars(r *rand.Rand, g *ir.Graph, x *ir.Node) *ir.Node {
	at := func(i int) *ir.Node { return g.View(x, g.Range(i%x.Len, 1)) }
	total := g.Number(0)
	for i := range x.Len {
		total = g.Binary(ir.Add, total, g.Power(at(i), 2))
	}
	price := g.Power(g.Shift(1, total), -0.5)
	ops := []ir.Op{ir.Add, ir.Mul, ir.Max, ir.Min}
	r.Shuffle(len(ops), func(i, j int) { ops[i], ops[j] = ops[j], ops[i] })
	rows := make([]*ir.Node, x.Len)
	for i := range rows {
		own := g.Binary(ops[r.IntN(2)], g.Unary(ir.Sin, at(i)), g.Shift(r.Float64(), at(i+1)))
		rows[i] = g.Binary(ir.Mul, own, price)
		for k := range r.IntN(4) {
			rows[i] = g.Binary(ir.Add, rows[i], g.Scale(r.Float64(), at(i+k)))
		}
		if r.IntN(20) == 0 {
			rows[i] = []*ir.Node{g.Number(1), at(i), g.Power(own, 3)}[r.IntN(3)]
		}
	}
	return g.Concat(rows...)
}

// Near fails unless the vectors agree within tol·(1 + |want|).
func Near(t *testing.T, what string, seed uint64, got, want []float64, tol float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s, seed %d: %d entries, want %d", what, seed, len(got), len(want))
	}
	for i, w := range want {
		if !(math.Abs(got[i]-w) <= tol*(1+math.Abs(w))) {
			t.Fatalf("%s, seed %d: entry %d is %v, want %v", what, seed, i, got[i], w)
		}
	}
}
