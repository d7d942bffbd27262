package ir

// MaxLen is the most entries that a node may have, if it is to be computed.
const MaxLen = 1 << 28

// Op is a primitive operation.
type Op uint8

// The primitives. Operands of an elementwise one have the node's length, or
// length 1.
const (
	Input  Op = iota
	Const     // Value if Len is 1, else Data
	Sparse    // a constant matrix with the values a at the entries of Pattern

	Add
	Mul
	MulStrong // a·b, but 0 if either is 0
	Div
	Pow      // aᵇ
	PowConst // a to the power Value
	Max
	Min
	Less
	LessEq
	Equal
	Select // b where a ≠ 0, else c
	Abs
	Sign
	Floor
	Exp
	Expm1
	Log
	Log1p
	Sin
	Cos
	Atan2 // the angle of the point (b, a)
	Tanh
	Sigmoid
	Softplus
	Apply // Func, elementwise

	View      // out[i] = a[Maps[0].At(i)]
	Scatter   // from zeros, out[Maps[k].At(i)] += Args[k][i]
	MatMul    // see Dims
	Conv      // see ConvDims
	SparseMul // the matrix with values a at Pattern, times the Pattern.Cols×Dims.N matrix b
	Take      // the rows of a, of width Dims.N, that the indices b name
	Put       // from zeros, adds row i of a to row b[i]
	ReduceMax // the largest along the middle axis of a Dims.M×Dims.K×Dims.N tensor

	Mark     // identity that the simplifier cannot see through, to differentiate with respect to
	StopGrad // identity without a derivative, until Graph.Release removes it
	Frozen   // identity without a derivative, for a value on which the result does not depend

	numOps
)

// String returns the primitive's name.
func (op Op) String() string { return rules[op].name }

// Elementwise reports whether entry i of the result depends only on entry i
// of each operand, by the function that [Node.Scalar] computes.
func (op Op) Elementwise() bool { return Add <= op && op <= Apply }

// Node is one value of a graph. Nodes with equal pointers are equal values.
type Node struct {
	Op   Op
	Len  int
	Args []*Node

	Value   float64
	Data    []float64
	Maps    []*Map
	Dims    Dims
	Conv    *ConvDims
	Pattern *Pattern
	Func    *Func

	// Tiled says that the maps of a Scatter are ranges that cover it in order.
	Tiled bool

	id          int32
	nonNegative bool   // no entry can be below zero
	visited     uint32 // the last call of Graph.Sort that met the node
}

// Dims describes Batch products of an M×K by a K×N matrix, all row-major.
// A transposed operand is stored as K×M, or N×K.
type Dims struct {
	Batch, M, K, N int
	TransA, TransB bool
	Strong         bool // multiply entries as MulStrong does
}

// Product returns the primitive that multiplies two entries.
func (d Dims) Product() Op {
	if d.Strong {
		return MulStrong
	}
	return Mul
}

// Func is an elementwise function that is no primitive.
type Func struct {
	Name string
	Eval func(float64) float64
	// Slope builds the function's derivative at x.
	Slope func(g *Graph, x *Node) *Node
	// Builtin says that it is not a user's: its slope needs no check, and any goroutine may call it.
	Builtin bool
}

// Scalar computes one entry of an elementwise node from its operands' entries.
func (n *Node) Scalar(a, b, c float64) float64 { return rules[n.Op].eval(n, a, b, c) }

// uniform returns the node of length 1 that n repeats, or nil.
func (n *Node) uniform() *Node {
	switch {
	case n.Len == 1:
		return n
	case n.Op == View && n.Args[0].Len == 1:
		return n.Args[0]
	}
	return nil
}

// Constant reports whether every entry of n is the same known number.
func (n *Node) Constant() (float64, bool) {
	if s := n.uniform(); s != nil && s.Op == Const {
		return s.Value, true
	}
	return 0, false
}

// NonNegative reports whether n is known to have no entry below zero.
func (n *Node) NonNegative() bool { return n.nonNegative }

func (n *Node) is(value float64) bool {
	c, ok := n.Constant()
	return ok && c == value
}
