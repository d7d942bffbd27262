package model

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/internal/kernel"
)

// A function is one that a formula can call.
type function struct {
	usage       string // its arguments
	least, most int    // of them
	apply       func(g *graph, args []*value) (*value, error)
}

var functions = map[string]function{
	"exp":      elementwise(ad.Expr.Exp, math.Exp),
	"log":      elementwise(ad.Expr.Log, math.Log),
	"sqrt":     elementwise(ad.Expr.Sqrt, math.Sqrt),
	"abs":      elementwise(ad.Expr.Abs, math.Abs),
	"sin":      elementwise(ad.Expr.Sin, math.Sin),
	"cos":      elementwise(ad.Expr.Cos, math.Cos),
	"tanh":     elementwise(ad.Expr.Tanh, math.Tanh),
	"sigmoid":  elementwise(ad.Expr.Sigmoid, nil),
	"softplus": elementwise(ad.Expr.Softplus, nil),

	"sum":       {"(x) or (x, axis)", 1, 2, (*graph).sum},
	"mean":      reduction(ad.Expr.Mean),
	"norm":      reduction(ad.Expr.Norm),
	"logsumexp": reduction(ad.Expr.LogSumExp),
	"min":       extremum("min", ad.Expr.Min),
	"max":       extremum("max", ad.Expr.Max),

	"dot":       {"(x, y)", 2, 2, (*graph).dot},
	"matmul":    {"(A, B)", 2, 2, (*graph).matmul},
	"transpose": {"(A)", 1, 1, (*graph).transpose},
	"reshape":   {"(x, n) or (x, rows, columns)", 2, 3, (*graph).reshape},
	"concat":    {"(x, y, …)", 1, math.MaxInt, (*graph).concat},
}

func elementwise(build func(ad.Expr) ad.Expr, fold func(float64) float64) function {
	return function{"(x)", 1, 1, func(g *graph, args []*value) (*value, error) {
		if x, ok := args[0].scalar(); ok && fold != nil {
			if y := fold(x); kernel.Finite(y) {
				return number(y), nil
			}
			return nil, fmt.Errorf("this function has no finite value at %v", x)
		}
		return args[0].labels.attach(g.dense(build(g.use(args[0])), args[0]))
	}}
}

type reducer func(e ad.Expr, axes ...int) ad.Expr

func reduction(build reducer) function {
	return function{"(x) or (x, axis)", 1, 2, func(g *graph, args []*value) (*value, error) { return g.reduce(build, args) }}
}

func (g *graph) reduce(build reducer, args []*value) (*value, error) {
	x := args[0]
	if len(args) == 1 {
		return g.dense(build(g.use(x)), x)
	}
	axis, err := g.axis(x, args[1])
	if err != nil {
		return nil, err
	}
	return x.labels.without(axis).attach(g.dense(build(g.use(x), axis), x))
}

func (g *graph) axis(of, given *value) (int, error) {
	axis, err := g.integer(given, "an axis")
	if rank := len(of.shape); err == nil && (axis < -rank || axis >= rank) {
		err = fmt.Errorf("%v has no axis %d; the second argument is an axis, counted from 0", of.shape, axis)
	}
	if axis < 0 {
		axis += len(of.shape)
	}
	return axis, err
}

func (g *graph) isAxis(of, given *value) bool {
	_, err := g.axis(of, given)
	return err == nil
}

// sum adds up a sparse matrix by a product with ones, which keeps it sparse.
func (g *graph) sum(args []*value) (*value, error) {
	x, axis := args[0], 1
	if !x.sparse {
		return g.reduce(ad.Expr.Sum, args)
	}
	if len(args) == 2 {
		var err error
		if axis, err = g.axis(x, args[1]); err != nil {
			return nil, err
		}
	}
	if err := g.count(x.shape[axis : axis+1]); err != nil {
		return nil, err
	}
	factors := []*value{x, x}
	factors[axis] = &value{shape: shape{x.shape[axis]}, known: slices.Repeat([]float64{1}, x.shape[axis])}
	v, err := g.matmul(factors)
	if err != nil || len(args) == 2 {
		return v, err
	}
	return g.reduce(ad.Expr.Sum, []*value{v})
}

// extremum is a reduction, or elementwise on two values. The second argument is
// an axis only if it is written as a number, and the first has that axis.
func extremum(name string, build reducer) function {
	return function{"(x), (x, axis) or (x, y)", 1, 2, func(g *graph, args []*value) (*value, error) {
		if len(args) == 1 {
			return g.reduce(build, args)
		}
		if !args[1].literal || !g.isAxis(args[0], args[1]) {
			return g.arithmetic(name, args[0], args[1])
		}
		if len(args[0].shape) == 1 {
			return nil, fmt.Errorf("%v could be an axis or a value; write %[2]s(x) for one number, or %[2]s(%[1]v, x) to compare each entry", args[1].known[0], name)
		}
		return g.reduce(build, args)
	}}
}

func (g *graph) dot(args []*value) (*value, error) {
	a, b := args[0], args[1]
	if !slices.Equal(a.shape, b.shape) {
		return nil, fmt.Errorf("shapes do not fit: dot of %v and %v; it needs equal shapes, and matmul multiplies matrices", a.shape, b.shape)
	}
	if _, err := broadcastLabels(a.shape, a, b); err != nil {
		return nil, err
	}
	return g.dense(g.use(a).Dot(g.use(b)), a, b)
}

func (g *graph) matmul(args []*value) (*value, error) {
	a, b := args[0], args[1]
	if len(a.shape) == 0 || len(b.shape) == 0 || a.shape[len(a.shape)-1] != b.shape[0] {
		return nil, fmt.Errorf("shapes do not fit: matmul of %v and %v", a.shape, b.shape)
	}
	if err := checkOrder(a.labels.axis(-1), b.labels.axis(0)); err != nil {
		return nil, err
	}
	g.noteCrossing(b.labels.axis(0), a.labels.axis(-1), a.labels.axis(-2))
	g.noteCrossing(a.labels.axis(-1), b.labels.axis(0), b.labels.axis(1))
	if a.sparse && b.sparse && max(a.shape.len(), b.shape.len()) > maxEntries {
		return nil, errors.New("the product of two sparse matrices is stored dense, and these are too large; write matmul(A, matmul(B, x))")
	}
	var outer labels
	if len(a.shape) == 2 {
		outer = append(outer, a.labels.axis(0))
	}
	if len(b.shape) == 2 {
		outer = append(outer, b.labels.axis(1))
	}
	return outer.attach(g.result(g.use(a).MatMul(g.use(b)), false, a, b))
}

func (g *graph) transpose(args []*value) (*value, error) {
	a := args[0]
	if len(a.shape) < 2 {
		return a, nil
	}
	return labels{a.labels.axis(1), a.labels.axis(0)}.attach(g.result(g.use(a).Transpose(), a.sparse, a))
}

// reshape takes the lengths as arguments, or as one list.
func (g *graph) reshape(args []*value) (*value, error) {
	x := args[0]
	var lengths []int
	for _, arg := range args[1:] {
		list, err := g.integers(arg, "a length")
		if err != nil {
			return nil, err
		}
		lengths = append(lengths, list...)
	}
	e := g.use(x).Reshape(lengths...)
	if e.Err() != nil {
		return nil, fmt.Errorf("shapes do not fit: %v cannot be reshaped to %v", x.shape, lengths)
	}
	return reshapedLabels(x, e.Shape()).attach(g.dense(e, x))
}

// concat joins scalars and vectors into a vector, or matrices row after row.
func (g *graph) concat(args []*value) (*value, error) {
	first := args[0].shape
	for _, arg := range args {
		if s := arg.shape; (len(s) == 2) != (len(first) == 2) || len(s) == 2 && s[1] != first[1] {
			return nil, fmt.Errorf("shapes do not fit: concat of %v and %v", first, s)
		}
	}
	return g.dense(ad.Concat(0, ad.Exprs(g.useAll(args))), args...)
}

// otherSpellings is advice on functions that other languages have.
var otherSpellings = map[string]string{
	"ln":    `did you mean "log"?`,
	"log10": "write log(x)/log(10)",
	"pow":   "write a^b",
	"power": "write a^b",
	"prod":  "for positive x write exp(sum(log(x))), and start inside the bounds",
}
