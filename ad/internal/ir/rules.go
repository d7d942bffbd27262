package ir

import (
	"math"

	"github.com/viji-go/viji/internal/special"
)

// rule is all that is known about a primitive.
type rule struct {
	name string
	// eval computes one entry of an elementwise primitive.
	eval evalRule
	// jvp returns the tangent of n from the tangents t of its operands, of
	// which at least one is not nil. A nil tangent is zero, and so is that of
	// a primitive without this rule.
	jvp jvpRule
	// transpose returns what n's cotangent ct adds to that of operand i, in
	// which n is linear.
	transpose transposeRule
}

type (
	evalRule      func(n *Node, a, b, c float64) float64
	jvpRule       func(g *Graph, n *Node, t []*Node) *Node
	transposeRule func(g *Graph, n *Node, i int, ct *Node) Part
)

var rules [numOps]rule

// The table is filled here because its rules build nodes, which reads the table.
func init() {
	rules = [numOps]rule{
		Input:  {name: "input"},
		Const:  {name: "const"},
		Sparse: {name: "sparse"},

		Add: {"add", of2(func(a, b float64) float64 { return a + b }),
			func(g *Graph, _ *Node, t []*Node) *Node { return g.plus(t[0], t[1]) },
			func(_ *Graph, _ *Node, _ int, ct *Node) Part { return Part{Value: ct} }},
		Mul:       {"mul", of2(func(a, b float64) float64 { return a * b }), slopes(otherFactor), transposeMul},
		MulStrong: {"mulstrong", of2(StrongProduct), slopes(otherFactor), transposeMul},
		Div:       {"div", of2(func(a, b float64) float64 { return a / b }), jvpDiv, nil},
		Pow:       {"pow", of2(math.Pow), slopes(slopePow), nil},
		PowConst:  {"powconst", func(n *Node, a, _, _ float64) float64 { return power(a, n.Value) }, jvpPower, nil},

		// Every kink is passed as if the first operand were a little larger. So a smooth
		// function of several, such as max(x, 0) + log(1 + exp(−|x|)), gets its true derivatives.
		Max: {"max", of2(func(a, b float64) float64 { return max(a, b) }),
			func(g *Graph, n *Node, t []*Node) *Node {
				return g.choose(g.Binary(Less, n.Args[0], n.Args[1]), t[1], t[0])
			}, nil},
		Min: {"min", of2(func(a, b float64) float64 { return min(a, b) }),
			func(g *Graph, n *Node, t []*Node) *Node {
				return g.choose(g.Binary(LessEq, n.Args[1], n.Args[0]), t[1], t[0])
			}, nil},
		Abs: {"abs", of1(math.Abs),
			func(g *Graph, n *Node, t []*Node) *Node { return g.Select(g.isNegative(n.Args[0]), g.Neg(t[0]), t[0]) }, nil},

		Less:   {name: "less", eval: of2(func(a, b float64) float64 { return indicator(a < b) })},
		LessEq: {name: "lesseq", eval: of2(func(a, b float64) float64 { return indicator(a <= b) })},
		Equal:  {name: "equal", eval: of2(func(a, b float64) float64 { return indicator(a == b) })},
		Sign:   {name: "sign", eval: of1(special.Sign)},
		Floor:  {name: "floor", eval: of1(math.Floor)},
		Select: {"select", evalSelect,
			func(g *Graph, n *Node, t []*Node) *Node { return g.choose(n.Args[0], t[1], t[2]) }, transposeSelect},

		Exp:      unary("exp", math.Exp, func(_ *Graph, _, y *Node) *Node { return y }),
		Expm1:    unary("expm1", math.Expm1, func(g *Graph, x, _ *Node) *Node { return g.Unary(Exp, x) }),
		Log:      unary("log", math.Log, slopeLog),
		Log1p:    unary("log1p", math.Log1p, func(g *Graph, x, y *Node) *Node { return slopeLog(g, g.Shift(1, x), y) }),
		Sin:      unary("sin", math.Sin, func(g *Graph, x, _ *Node) *Node { return g.Unary(Cos, x) }),
		Cos:      unary("cos", math.Cos, func(g *Graph, x, _ *Node) *Node { return g.Neg(g.Unary(Sin, x)) }),
		Atan2:    {"atan2", of2(math.Atan2), slopes(slopeAtan2), nil},
		Tanh:     unary("tanh", math.Tanh, func(g *Graph, _, y *Node) *Node { return g.Shift(1, g.Neg(g.Power(y, 2))) }),
		Softplus: unary("softplus", special.Softplus, func(g *Graph, x, _ *Node) *Node { return g.Unary(Sigmoid, x) }),
		// σ(x)σ(−x) keeps its digits where σ(x)(1 − σ(x)) would be 0.
		Sigmoid: unary("sigmoid", special.Sigmoid, func(g *Graph, x, y *Node) *Node { return g.Binary(Mul, y, g.Unary(Sigmoid, g.Neg(x))) }),
		Apply: {"apply", func(n *Node, a, _, _ float64) float64 { return n.Func.Eval(a) },
			slope(func(g *Graph, x, y *Node) *Node { return y.Func.Slope(g, x) }), nil},

		View: {"view", nil, func(g *Graph, n *Node, t []*Node) *Node { return g.View(t[0], n.Maps[0]) },
			func(_ *Graph, n *Node, _ int, ct *Node) Part { return Part{ct, n.Maps[0]} }},
		Scatter: {"scatter", nil, jvpScatter,
			func(g *Graph, n *Node, i int, ct *Node) Part { return Part{Value: g.View(ct, n.Maps[i])} }},
		MatMul: {"matmul", nil, jvpMatMul, transposeMatMul},
		Conv:   {"conv", nil, jvpConv, transposeConv},
		// The values of a sparse matrix are constants or data, and have no tangent.
		SparseMul: {"sparsemul", nil,
			func(g *Graph, n *Node, t []*Node) *Node { return g.sparseMul(n.Args[0], n.Pattern, t[1], n.Dims.N) },
			transposeSparseMul},
		Take:      {"take", nil, jvpByRows, transposeTake},
		Put:       {"put", nil, jvpByRows, transposePut},
		ReduceMax: {"reducemax", nil, jvpReduceMax, nil},

		Mark:     {name: "mark", jvp: func(_ *Graph, _ *Node, t []*Node) *Node { return t[0] }},
		StopGrad: {name: "stopgrad"},
		Frozen:   {name: "frozen"},
	}
}

func of1(f func(a float64) float64) evalRule {
	return func(_ *Node, a, _, _ float64) float64 { return f(a) }
}

func of2(f func(a, b float64) float64) evalRule {
	return func(_ *Node, a, b, _ float64) float64 { return f(a, b) }
}

// unary is the rule of y = f(x), whose slope df gives.
func unary(name string, f func(float64) float64, df func(g *Graph, x, y *Node) *Node) rule {
	return rule{name: name, eval: of1(f), jvp: slope(df)}
}

func slope(df func(g *Graph, x, y *Node) *Node) jvpRule {
	return slopes(func(g *Graph, n *Node, _ int) *Node { return df(g, n.Args[0], n) })
}

// slopes is the chain rule for an elementwise node with the given partial derivatives.
func slopes(partial func(g *Graph, n *Node, i int) *Node) jvpRule {
	return func(g *Graph, n *Node, t []*Node) *Node {
		var sum *Node
		for i := range t {
			if t[i] != nil {
				sum = g.plus(sum, g.Binary(MulStrong, t[i], partial(g, n, i)))
			}
		}
		return sum
	}
}

func otherFactor(_ *Graph, n *Node, i int) *Node { return n.Args[1-i] }

// jvpDiv gives (da − y·db)/b. Here and in jvpPower the factors are applied one
// at a time, since their product 1/b² may underflow where the result does not.
func jvpDiv(g *Graph, n *Node, t []*Node) *Node {
	change := t[0]
	if t[1] != nil {
		change = g.plus(change, g.Neg(g.Binary(MulStrong, t[1], n)))
	}
	return g.Binary(MulStrong, change, g.Power(n.Args[1], -1))
}

// jvpPower gives p·xᵖ⁻¹·dx, as p·y·(dx/x) for a negative p.
func jvpPower(g *Graph, n *Node, t []*Node) *Node {
	x, p := n.Args[0], n.Value
	if p == 2 { // so that 2x need not be stored beside x
		return g.Scale(2, g.Binary(MulStrong, t[0], x))
	}
	if p < 0 {
		return g.Binary(MulStrong, g.Binary(MulStrong, t[0], g.Power(x, -1)), g.Scale(p, n))
	}
	return g.Binary(MulStrong, t[0], g.Scale(p, g.Power(x, p-1)))
}

// slopeLog is 1/x, but NaN where the logarithm is, so that a gradient has no
// root outside its function's domain.
func slopeLog(g *Graph, x, _ *Node) *Node {
	if x.nonNegative {
		return g.Power(x, -1)
	}
	return g.Select(g.isNegative(x), g.Number(math.NaN()), g.Power(x, -1))
}

func (g *Graph) isNegative(x *Node) *Node { return g.Binary(Less, x, g.Number(0)) }

// slopePow gives y·xʸ⁻¹ and xʸ·log x. The strong products make the first 0
// at y = 0 and the second 0 at x = 0 < y, which are their limits.
func slopePow(g *Graph, n *Node, i int) *Node {
	x, y := n.Args[0], n.Args[1]
	if i == 0 {
		return g.Binary(MulStrong, y, g.Binary(Pow, x, g.Shift(-1, y)))
	}
	return g.Binary(MulStrong, n, g.Unary(Log, x))
}

// jvpScatter keeps the zeros of a short concatenation, so that its tangent is one too.
func jvpScatter(g *Graph, n *Node, t []*Node) *Node {
	const short = 32
	var parts []Part
	for i, to := range n.Maps {
		if t[i] != nil {
			parts = append(parts, Part{t[i], to})
		} else if len(t) <= short {
			parts = append(parts, Part{g.Zeros(to.Len), to})
		}
	}
	return g.Scatter(n.Len, parts...)
}

func jvpMatMul(g *Graph, n *Node, t []*Node) *Node {
	d := n.Dims
	d.Strong = true
	return g.productRule(n, t, func(a, b *Node) *Node { return g.MatMul(a, b, d) })
}

// productRule is the tangent of a node that is linear in each of its two operands.
func (g *Graph) productRule(n *Node, t []*Node, times func(a, b *Node) *Node) *Node {
	var sum *Node
	if t[0] != nil {
		sum = times(t[0], n.Args[1])
	}
	if t[1] != nil {
		sum = g.plus(sum, times(n.Args[0], t[1]))
	}
	return sum
}

// jvpReduceMax takes the mean tangent of the entries that tie for the maximum.
func jvpReduceMax(g *Graph, n *Node, t []*Node) *Node {
	spread := g.Spread(n.Dims.M, n.Dims.K, n.Dims.N)
	winners := g.Binary(Equal, n.Args[0], g.View(n, spread))
	share := g.Power(g.Scatter(n.Len, Part{winners, spread}), -1)
	return g.Binary(MulStrong, share, g.Scatter(n.Len, Part{g.Binary(MulStrong, winners, t[0]), spread}))
}

func transposeMul(g *Graph, n *Node, i int, ct *Node) Part {
	return Part{Value: g.Binary(MulStrong, ct, n.Args[1-i])}
}

func transposeSelect(g *Graph, n *Node, i int, ct *Node) Part {
	if i == 1 {
		return Part{Value: g.choose(n.Args[0], ct, nil)}
	}
	return Part{Value: g.choose(n.Args[0], nil, ct)}
}

// transposeMatMul gives ct·Bᵀ and Aᵀ·ct, or their transposes for an operand
// that is stored transposed.
func transposeMatMul(g *Graph, n *Node, i int, ct *Node) Part {
	a, b, d := n.Args[0], n.Args[1], n.Dims
	product := func(x, y *Node, m, k, n int, transX, transY bool) Part {
		return Part{Value: g.MatMul(x, y, Dims{d.Batch, m, k, n, transX, transY, true})}
	}
	switch {
	case i == 0 && d.TransA:
		return product(b, ct, d.K, d.N, d.M, d.TransB, true)
	case i == 0:
		return product(ct, b, d.M, d.N, d.K, false, !d.TransB)
	case d.TransB:
		return product(ct, a, d.N, d.M, d.K, true, d.TransA)
	}
	return product(a, ct, d.K, d.M, d.N, !d.TransA, false)
}

func transposeSparseMul(g *Graph, n *Node, _ int, ct *Node) Part {
	values, p := g.transposed(n.Args[0], n.Pattern)
	return Part{Value: g.sparseMul(values, p, ct, n.Dims.N)}
}

// plus adds two tangents, of which either may be nil.
func (g *Graph) plus(a, b *Node) *Node {
	switch {
	case a == nil:
		return b
	case b == nil:
		return a
	}
	return g.Binary(Add, a, b)
}

// choose selects between two tangents, of which either may be nil.
func (g *Graph) choose(cond, a, b *Node) *Node {
	if a == nil {
		a = g.Number(0)
	}
	if b == nil {
		b = g.Number(0)
	}
	return g.Select(cond, a, b)
}
