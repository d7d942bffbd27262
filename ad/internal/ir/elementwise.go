package ir

import "math"

// Unary returns op(x), for a primitive of one operand and no attribute.
func (g *Graph) Unary(op Op, x *Node) *Node { return g.elementwise(Node{Op: op, Args: []*Node{x}}) }

// Binary returns op(a, b).
func (g *Graph) Binary(op Op, a, b *Node) *Node {
	return g.elementwise(Node{Op: op, Args: []*Node{a, b}})
}

// Select returns a where cond is not zero, and b elsewhere.
func (g *Graph) Select(cond, a, b *Node) *Node {
	return g.elementwise(Node{Op: Select, Args: []*Node{cond, a, b}})
}

// Power returns xᵖ.
func (g *Graph) Power(x *Node, p float64) *Node {
	return g.elementwise(Node{Op: PowConst, Args: []*Node{x}, Value: p})
}

// Apply returns f(x).
func (g *Graph) Apply(f *Func, x *Node) *Node {
	return g.elementwise(Node{Op: Apply, Args: []*Node{x}, Func: f})
}

// Scale returns c·x.
func (g *Graph) Scale(c float64, x *Node) *Node { return g.Binary(Mul, g.Number(c), x) }

// Shift returns c + x.
func (g *Graph) Shift(c float64, x *Node) *Node { return g.Binary(Add, g.Number(c), x) }

// Neg returns −x.
func (g *Graph) Neg(x *Node) *Node { return g.Scale(-1, x) }

// Sub returns a − b.
func (g *Graph) Sub(a, b *Node) *Node { return g.Binary(Add, a, g.Neg(b)) }

// elementwise builds n, whose Args it owns. Work on a repeated number is done
// once, and work on constants now.
func (g *Graph) elementwise(n Node) *Node {
	length, constant := 1, true
	var values [3]float64
	n.Len = 1
	for i, a := range n.Args {
		length = max(length, a.Len)
		if s := a.uniform(); s != nil {
			a, n.Args[i] = s, s
		}
		n.Len = max(n.Len, a.Len)
		values[i], constant = a.Value, constant && a.Op == Const && a.Len == 1
	}
	if constant {
		folded := Node{Op: n.Op, Value: n.Value, Func: n.Func}
		return g.Broadcast(g.Number(folded.Scalar(values[0], values[1], values[2])), length)
	}
	if (n.Op == Add || n.Op == Mul || n.Op == MulStrong) && precedes(n.Args[1], n.Args[0]) {
		n.Args[0], n.Args[1] = n.Args[1], n.Args[0]
	}
	if (n.Op == Max || n.Op == Min) && n.Args[0].Op == Const { // so that max(0, x) has the kink of max(x, 0)
		n.Args[0], n.Args[1] = n.Args[1], n.Args[0]
	}
	simple := g.simplify(n.Op, n.Args, n.Value)
	if simple == nil {
		simple = g.intern(n)
	}
	return g.Broadcast(simple, length)
}

// precedes orders the operands of a commutative primitive: numbers, then
// other scalars, then vectors.
func precedes(a, b *Node) bool {
	if a.Len != b.Len {
		return a.Len < b.Len
	}
	if (a.Op == Const) != (b.Op == Const) {
		return a.Op == Const
	}
	return a.id < b.id
}

// simplify returns a cheaper or safer equal of op(args), or nil.
func (g *Graph) simplify(op Op, args []*Node, exponent float64) *Node {
	a, b := args[0], args[len(args)-1]
	switch {
	case op == Add && a.is(0), op == Mul && a.is(1):
		return b
	case op == Add && a == b:
		return g.Scale(2, a)
	case op == Mul:
		return g.simplifyMul(a, b)
	case op == MulStrong:
		return g.simplifyMulStrong(a, b)
	case op == Div && b.is(1):
		return a
	case op == Pow && b.Op == Const && b.Len == 1:
		return g.Power(a, b.Value)
	case op == PowConst:
		return g.simplifyPower(a, exponent)
	case op == Select && a.is(0), op == Select && args[1] == b:
		return b
	case op == Select && a.Op == Const && a.Len == 1:
		return args[1]
	case op == Log:
		return g.simplifyLog(a)
	case op == Log1p && a.Op == Exp:
		return g.Unary(Softplus, a.Args[0])
	}
	return nil
}

// simplifyLog cancels exp, and finds the spellings of softplus that would overflow.
func (g *Graph) simplifyLog(x *Node) *Node {
	switch {
	case x.Op == Exp:
		return x.Args[0]
	case x.Op == Sigmoid:
		return g.Neg(g.Unary(Softplus, g.Neg(x.Args[0])))
	case x.Op != Add || !x.Args[0].is(1):
		return nil
	}
	switch rest := x.Args[1]; {
	case rest.Op == Exp:
		return g.Unary(Softplus, rest.Args[0])
	case isNegation(rest) && rest.Args[1].Op == Sigmoid:
		return g.Neg(g.Unary(Softplus, rest.Args[1].Args[0]))
	}
	return nil
}

func (g *Graph) simplifyMul(a, b *Node) *Node {
	switch {
	case a == b:
		return g.Power(a, 2)
	case !isFactor(a):
		return g.mergeRoots(a, b)
	case b.Op == Mul && isFactor(b.Args[0]) && isOrdinary(a.Value*b.Args[0].Value):
		return g.Scale(a.Value*b.Args[0].Value, b.Args[1])
	case a.Value == -1 && b.Op == Add && isNegation(b.Args[0]):
		return g.Sub(b.Args[0].Args[1], b.Args[1])
	case a.Value == -1 && b.Op == Add && isNegation(b.Args[1]):
		return g.Sub(b.Args[1].Args[1], b.Args[0])
	case b.Op == MulStrong && b.Args[0].Len < b.Len:
		return g.Binary(MulStrong, g.Binary(Mul, a, b.Args[0]), b.Args[1])
	}
	return nil
}

func (g *Graph) simplifyMulStrong(a, b *Node) *Node {
	switch {
	case a.is(0):
		return a
	case isFactor(a):
		return g.Binary(Mul, a, b)
	case a.Len < b.Len && b.Op == Mul && isFactor(b.Args[0]):
		return g.Binary(MulStrong, g.Binary(Mul, b.Args[0], a), b.Args[1])
	}
	return nil
}

func isNegation(n *Node) bool { return n.Op == Mul && n.Args[0].is(-1) }

// isFactor reports whether n is a number that can be moved through a product.
func isFactor(n *Node) bool { return n.Op == Const && n.Len == 1 && isOrdinary(n.Value) }

func isOrdinary(c float64) bool { return 1e-150 < math.Abs(c) && math.Abs(c) < 1e150 }
