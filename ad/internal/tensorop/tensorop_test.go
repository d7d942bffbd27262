package tensorop

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/testdata/irtest"
)

// Each operation on a of shape (2, 3, 4) and b of shape (4, 3) is held to a
// formula for the entry at an index.
func TestOperationsMatchTheirFormulas(t *testing.T) {
	r, g := rand.New(rand.NewPCG(1, 0)), new(ir.Graph)
	s, m := Shape{2, 3, 4}, Shape{4, 3}
	x, y := g.Input(s.Len()), g.Input(m.Len())
	at := irtest.Values{x: irtest.Vector(r, x.Len), y: irtest.Vector(r, y.Len)}
	a := func(i, j, k int) float64 {
		if j < 0 || j >= 3 {
			return 0
		}
		return at[x][(i*3+j)*4+k]
	}
	b := func(i, j int) float64 { return at[y][i*3+j] }
	sum := func(n int, term func(int) float64) (total float64) {
		for k := range n {
			total += term(k)
		}
		return total
	}
	must := func(op Op, err error) Op {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return op
	}
	one, same, both := []*ir.Node{x}, []*ir.Node{x, x}, []*ir.Node{x, y}
	for name, c := range map[string]struct {
		op    Op
		args  []*ir.Node
		shape Shape
		want  func(i []int) float64
	}{
		"Reshape":   {must(Reshape(s, []int{-1, 4})), one, Shape{6, 4}, func(i []int) float64 { return a(i[0]/3, i[0]%3, i[1]) }},
		"Transpose": {must(Transpose(s, []int{2, 0, 1})), one, Shape{4, 2, 3}, func(i []int) float64 { return a(i[1], i[2], i[0]) }},
		"Slice":     {must(Slice(s, -1, 1, 4, 2)), one, Shape{2, 3, 2}, func(i []int) float64 { return a(i[0], i[1], 1+2*i[2]) }},
		"At":        {must(At(s, []int{1, 2})), one, Shape{4}, func(i []int) float64 { return a(1, 2, i[0]) }},
		"Pad":       {must(Pad(s, 1, 2, 1)), one, Shape{2, 6, 4}, func(i []int) float64 { return a(i[0], i[1]-2, i[2]) }},
		"Repeat":    {Repeat(s, 1, 2), one, Shape{2, 6, 4}, func(i []int) float64 { return a(i[0], i[1]/2, i[2]) }},
		"Gather":    {must(Gather(s, 1, []int{2, 2, 0})), one, s, func(i []int) float64 { return a(i[0], []int{2, 2, 0}[i[1]], i[2]) }},
		"ScatterAdd": {must(ScatterAdd(s, 1, []int{1, 0, 1}, 2)), one, Shape{2, 2, 4},
			func(i []int) float64 { return a(i[0], 1-i[1], i[2]) + a(i[0], 1+i[1], i[2])*float64(i[1]) }},
		"Concat":    {must(Concat(1, []Shape{s, s})), same, Shape{2, 6, 4}, func(i []int) float64 { return a(i[0], i[1]%3, i[2]) }},
		"Broadcast": {must(Broadcast(Shape{2, 1, 12}, Shape{2, 5, 12})), one, Shape{2, 5, 12}, func(i []int) float64 { return a(i[0], i[2]/4, i[2]%4) }},
		"Sub":       {must(Elementwise(Sub, s, Shape{3, 4})), both, s, func(i []int) float64 { return a(i[0], i[1], i[2]) - at[y][4*i[1]+i[2]] }},
		"Mean": {must(Reduce(Reduction.Mean, s, []int{0, 2})), one, Shape{3},
			func(i []int) float64 { return sum(8, func(k int) float64 { return a(k/4, i[0], k%4) }) / 8 }},
		"Max": {must(Reduce(Reduction.Max, s, []int{1})), one, Shape{2, 4},
			func(i []int) float64 { return max(a(i[0], 0, i[1]), a(i[0], 1, i[1]), a(i[0], 2, i[1])) }},
		"MatMul": {must(MatMul(s, m)), both, Shape{2, 3, 3},
			func(i []int) float64 { return sum(4, func(k int) float64 { return a(i[0], i[1], k) * b(k, i[2]) }) }},
		"Contract": {must(Contract(s, m, []int{1}, []int{1})), both, Shape{2, 4, 4},
			func(i []int) float64 { return sum(3, func(k int) float64 { return a(i[0], k, i[1]) * b(i[2], k) }) }},
		"Conv2D": {must(Conv2D(Shape{1, 2, 3, 4}, Shape{1, 2, 2, 3}, Window{Size: [2]int{2, 3}, Stride: [2]int{2, 1}, Dilation: [2]int{1, 1}, Before: [2]int{1, 0}}, 1)),
			both, Shape{1, 1, 2, 2}, func(i []int) float64 {
				return sum(12, func(k int) float64 { return a(k/6, 2*i[2]+k/3%2-1, i[3]+k%3) * at[y][k] })
			}},
	} {
		if !slices.Equal(c.op.Shape, c.shape) {
			t.Fatalf("%s has shape %v, want %v", name, c.op.Shape, c.shape)
		}
		want, index := make([]float64, c.shape.Len()), make([]int, len(c.shape))
		for e := range want {
			for axis, rest := len(index)-1, e; axis >= 0; axis, rest = axis-1, rest/c.shape[axis] {
				index[axis] = rest % c.shape[axis]
			}
			want[e] = c.want(index)
		}
		irtest.Near(t, name, 1, irtest.Eval(g, c.op.Lower(g, c.args), at), want, 1e-14)
	}
}

func TestShapesThatDoNotFitAreRefused(t *testing.T) {
	s := Shape{2, 3}
	refused := func(_ Op, err error) bool { return err != nil }
	for name, ok := range map[string]bool{
		"Reshape":     refused(Reshape(s, []int{4, -1})),
		"Transpose":   refused(Transpose(s, []int{0, 0})),
		"Slice":       refused(Slice(s, 1, 2, 4, 1)),
		"Gather":      refused(Gather(s, 0, []int{2})),
		"Concat":      refused(Concat(0, []Shape{s, {2, 2}})),
		"Elementwise": refused(Elementwise(Sub, s, Shape{2})),
		"MatMul":      refused(MatMul(s, Shape{2})),
		"Reduce":      refused(Reduce(Reduction.Sum, s, []int{2})),
	} {
		if !ok {
			t.Errorf("%s gives no error", name)
		}
	}
}
