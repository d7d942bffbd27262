package ir

import (
	"math"
	"slices"
)

// A norm is the root of a sum of squares s, and has no slope at 0 although
// its square has. The rules here merge the powers of one s, so that ‖x‖², ‖x‖³
// and ‖x‖⁴ are differentiated as s, s^1.5 and s² however they were spelled.

// factorDepth is how far into nested products a power is looked for.
const factorDepth = 4

func (g *Graph) simplifyPower(x *Node, q float64) *Node {
	switch {
	case q == 0:
		return g.Number(1)
	case q == 1:
		return x
	case x.Op == Abs && math.Mod(q, 2) == 0:
		return g.Power(x.Args[0], q)
	}
	base := rootBase(x, factorDepth)
	if base == nil || x.Op != PowConst && (fractional(q) || q < 0) {
		return nil
	}
	p := exponentOf(base, x, factorDepth)
	if !base.nonNegative && !fractional(p*q) {
		return nil // merging would hide the root of a negative number
	}
	return g.Binary(Mul, g.Power(g.without(base, x, factorDepth), q), g.Power(base, p*q))
}

// mergeRoots returns a·b as one power of a base whose root is a factor of one
// and a power of which is a factor of the other, or nil.
func (g *Graph) mergeRoots(a, b *Node) *Node {
	for _, base := range [...]*Node{rootBase(a, factorDepth), rootBase(b, factorDepth)} {
		if base == nil {
			continue
		}
		p, q := exponentOf(base, a, factorDepth), exponentOf(base, b, factorDepth)
		if p > 0 && q > 0 && (base.nonNegative || fractional(p+q)) {
			rest := g.Binary(Mul, g.without(base, a, factorDepth), g.without(base, b, factorDepth))
			return g.Binary(Mul, rest, g.Power(base, p+q))
		}
	}
	return nil
}

// factors returns the operands of which x is a multiple.
func factors(x *Node, depth int) []*Node {
	switch {
	case depth > 0 && x.Op == Mul:
		return x.Args
	case depth > 0 && x.Op == Div:
		return x.Args[:1]
	}
	return nil
}

// rootBase returns s if x has a factor sᵖ with p positive and fractional.
func rootBase(x *Node, depth int) *Node {
	if x.Op == PowConst && x.Value > 0 && fractional(x.Value) {
		return x.Args[0]
	}
	for _, f := range factors(x, depth) {
		if base := rootBase(f, depth-1); base != nil {
			return base
		}
	}
	return nil
}

// exponentOf returns the total positive power to which base is a factor of x.
func exponentOf(base, x *Node, depth int) float64 {
	switch {
	case x == base:
		return 1
	case x.Op == PowConst && x.Args[0] == base:
		return max(x.Value, 0)
	}
	total := 0.0
	for _, f := range factors(x, depth) {
		total += exponentOf(base, f, depth-1)
	}
	return total
}

// without returns x with the factors that exponentOf counts replaced by 1.
func (g *Graph) without(base, x *Node, depth int) *Node {
	switch {
	case exponentOf(base, x, depth) == 0:
		return x
	case x == base || x.Op == PowConst:
		return g.Number(1)
	}
	args := slices.Clone(x.Args)
	for i, f := range factors(x, depth) {
		args[i] = g.without(base, f, depth-1)
	}
	return g.Binary(x.Op, args[0], args[1])
}

func fractional(p float64) bool { return p != math.Trunc(p) }

// provedNonNegative reports whether no entry of n can be below zero, whatever
// the inputs.
func provedNonNegative(n *Node) bool {
	operands := !slices.ContainsFunc(n.Args, func(a *Node) bool { return !a.nonNegative })
	switch n.Op {
	case Const:
		return n.Value >= 0 && !slices.ContainsFunc(n.Data, func(v float64) bool { return v < 0 })
	case Abs, Exp, Sigmoid, Softplus, Less, LessEq, Equal:
		return true
	case PowConst:
		return operands || math.Mod(n.Value, 2) == 0 || fractional(n.Value)
	case MatMul:
		return operands || n.Args[0] == n.Args[1] && n.Len == n.Dims.Batch
	case Add, Mul, MulStrong, Div, Max, Min, View, Scatter, Conv, ReduceMax, Mark, StopGrad, Frozen:
		return operands
	default:
		return false
	}
}
