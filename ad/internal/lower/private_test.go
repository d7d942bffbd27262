package lower

import (
	"reflect"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/graph"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// These tests pin what is read from gorgonia by reflection, so that a version
// that keeps it differently fails here.

func input(g *gorgonia.ExprGraph, name string, shape ...int) *gorgonia.Node {
	return gorgonia.NewTensor(g, gorgonia.Float64, len(shape), gorgonia.WithShape(shape...), gorgonia.WithName(name))
}

func TestChildrenAreOrderedAndKeepRepeats(t *testing.T) {
	g := gorgonia.NewGraph()
	a, b := input(g, "a", 2), input(g, "b", 2)
	joined := gorgonia.Must(gorgonia.Concat(0, b, a, b))
	require.Equal(t, []graph.Node{b, a, b}, graph.NodesOf(g.From(joined.ID())))
	require.Equal(t, gorgonia.Nodes{b, a, b}, children(joined))
	require.Greater(t, joined.ID(), b.ID())
}

func TestGraphRemembersDeclarationsAndHashes(t *testing.T) {
	g := gorgonia.NewGraph()
	w := input(g, "w", 2)
	require.Same(t, w, input(g, "w", 2))
	require.Equal(t, gorgonia.Nodes{w, w}, leaves(g))
	require.Equal(t, gorgonia.Nodes{w}, withHash(g, w.Hashcode()))
	require.Empty(t, withHash(g, w.Hashcode()+1))

	sine := gorgonia.Must(gorgonia.Sin(w))
	require.Same(t, sine, gorgonia.Must(gorgonia.Sin(w)))
	require.Equal(t, gorgonia.Nodes{sine, sine}, uses(w))

	a, b := input(g, "x30858"), input(g, "x1118326")
	require.Equal(t, gorgonia.Nodes{a, b}, withHash(g, a.Hashcode()))
	require.Equal(t, "w", GivenName(w))
	require.Empty(t, GivenName(input(g, "", 3)))
}

func TestAnnouncedNodesAreFoundByID(t *testing.T) {
	g := gorgonia.NewGraph()
	input(g, "plain")
	x := NewInput(g, "x", nil)
	cache := reflect.ValueOf(g).Elem().Field(byIDField)
	require.Equal(t, reflect.TypeFor[map[int64]int](), cache.Type())
	require.EqualValues(t, 1, cache.MapIndex(reflect.ValueOf(x.ID())).Int())
	require.Same(t, x, g.Node(x.ID()))
}

func TestAttributes(t *testing.T) {
	g, must := gorgonia.NewGraph(), gorgonia.Must
	v, m, image := input(g, "v", 3), input(g, "m", 3, 4), input(g, "image", 1, 1, 9, 9)
	type numbers = map[string]int
	type lists = map[string][]int
	for _, c := range []struct {
		node    *gorgonia.Node
		kind    string
		numbers numbers
		lists   lists
		flags   map[string]bool
	}{
		{must(gorgonia.Mul(v, m)), "linAlgBinOp", numbers{"āBinaryOperator": matrixByVector}, nil, map[string]bool{"transA": true, "transB": false}},
		{must(gorgonia.Mul(m, input(g, "n", 4, 2))), "linAlgBinOp", numbers{"āBinaryOperator": matrixByMatrix}, nil, nil},
		{must(gorgonia.Mul(v, v)), "linAlgBinOp", numbers{"āBinaryOperator": vectorByVector}, nil, nil},
		{must(gorgonia.OuterProd(v, v)), "linAlgBinOp", numbers{"āBinaryOperator": outerProduct}, nil, nil},
		{must(gorgonia.Tensordot([]int{0}, []int{0}, m, v)), "tensordotOp", nil, lists{"aAxes": {0}, "bAxes": {0}}, nil},
		{must(gorgonia.Sum(image, 1, 3)), "sumOp", nil, lists{"along": {1, 3}}, nil},
		{must(gorgonia.Max(m, 1)), "maxOp", nil, lists{"along": {1}}, nil},
		{must(gorgonia.SizeOf(1, m)), "sizeOp", numbers{"axis": 1}, nil, nil},
		{must(gorgonia.Slice(m, nil, gorgonia.S(1, 3))), "sliceOp", numbers{"along": 1}, nil, nil},
		{must(gorgonia.Transpose(m)), "transposeOp", nil, lists{"pattern": {1, 0}}, nil},
		{must(gorgonia.Concat(1, m, m)), "concatOp", numbers{"axis": 1}, nil, nil},
		{must(gorgonia.LogSoftMax(m)), "softmaxOp", numbers{"axis": -1}, nil, map[string]bool{"isLog": true}},
		{children(must(gorgonia.BroadcastAdd(m, v, nil, []byte{1})))[1], "repeatOp", numbers{"along": 1}, nil, nil},
		{must(gorgonia.Upsample2D(image, 3)), "upsampleOp", numbers{"stride": 2}, nil, nil},
		{must(gorgonia.Im2Col(image, tensor.Shape{1, 2}, tensor.Shape{3, 4}, tensor.Shape{5, 6}, tensor.Shape{7, 8})), "im2colOp",
			numbers{"h": 1, "w": 2, "padH": 3, "padW": 4, "strideH": 5, "strideW": 6, "dilationH": 7, "dilationW": 8}, nil, nil},
		{must(gorgonia.MaxPool2D(image, tensor.Shape{5, 6}, []int{1, 2, 3, 4}, []int{7, 8})), "maxPoolOp",
			numbers{"h": 5, "w": 6, "padNorth": 1, "padSouth": 2, "padWest": 3, "padEast": 4, "strideH": 7, "strideW": 8}, nil, nil},
	} {
		require.Equal(t, c.kind, kind(c.node))
		op := attributesOf(c.node.Op())
		for name, want := range c.numbers {
			require.Equal(t, want, op.number(name), name)
		}
		for name, want := range c.lists {
			require.Equal(t, want, op.numbers(name), name)
		}
		for name, want := range c.flags {
			require.Equal(t, want, op.flag(name), name)
		}
	}
}
