package model

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/cmd/viji/internal/elementary"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
	"github.com/viji-go/viji/internal/kernel"
)

// A function is one that a formula can call.
type function struct {
	usage       string // its arguments
	least, most int    // of them
	apply       func(g *graph, args []*value) (*value, error)
}

var functions = withElementary(map[string]function{
	"atan2": {"(y, x)", 2, 2, func(g *graph, args []*value) (*value, error) { return g.arithmetic("atan2", args[0], args[1]) }},

	"prod":   reduction(ad.Expr.Prod),
	"cumsum": {"(x) or (x, axis)", 1, 2, (*graph).cumsum},
	"diag":   {"(x)", 1, 1, (*graph).diag},
	"arange": {"(n), (start, stop) or (start, stop, step)", 1, 3, (*graph).arange},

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
})

func withElementary(all map[string]function) map[string]function {
	for name, f := range elementary.Functions {
		all[name] = function{"(x)", 1, 1, func(g *graph, args []*value) (*value, error) { return g.elementwise(f, args[0]) }}
	}
	return all
}

func (g *graph) elementwise(f elementary.Function, v *value) (*value, error) {
	if x, ok := v.scalar(); ok {
		if y := f.Value(x); kernel.Finite(y) {
			return number(y), nil
		}
		return nil, fmt.Errorf("this function has no finite value at %v", x)
	}
	redo := func(args []*value) (*value, error) { return g.elementwise(f, args[0]) }
	return v.labels.attach(rule{redo: redo}.attach(g.dense(f.Build(g.use(v)), v)))
}

type reducer func(e ad.Expr, axes ...int) ad.Expr

func reduction(build reducer) function {
	return function{"(x) or (x, axis)", 1, 2, func(g *graph, args []*value) (*value, error) { return g.reduce(build, args) }}
}

func (g *graph) reduce(build reducer, args []*value) (*value, error) {
	x := args[0]
	r := rule{
		into: func(int) []int { return make([]int, x.shape.len()) },
		redo: func(operands []*value) (*value, error) { return g.reduce(build, append(operands[:1:1], args[1:]...)) },
	}
	if len(args) == 1 {
		return r.attach(g.dense(build(g.use(x)), x))
	}
	axis, err := g.axis(x, args[1])
	if err != nil {
		return nil, err
	}
	r.into = func(int) []int { return withoutAxis(x.shape, axis) }
	return x.labels.without(axis).attach(r.attach(g.dense(build(g.use(x), axis), x)))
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
	if _, err := g.broadcastLabels(a.shape, a, b); err != nil {
		return nil, err
	}
	expand := func() (*value, error) { return g.expandProduct(a, b, 1, 1, a.shape.len(), 1) }
	return rule{expand: expand}.attach(g.dense(g.use(a).Dot(g.use(b)), a, b))
}

func (g *graph) matmul(args []*value) (*value, error) {
	a, b := args[0], args[1]
	if len(a.shape) == 0 || len(b.shape) == 0 || max(len(a.shape), len(b.shape)) > 2 || a.shape[len(a.shape)-1] != b.shape[0] {
		return nil, fmt.Errorf("shapes do not fit: matmul of %v and %v", a.shape, b.shape)
	}
	if err := g.checkSets(a.labels.axis(-1), b.labels.axis(0)); err != nil {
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
	var r rule
	if inner := b.shape[0]; !a.sparse && !b.sparse {
		r.expand = func() (*value, error) {
			return g.expandProduct(a, b, 1, a.shape.len()/inner, inner, b.shape.len()/inner)
		}
	}
	return outer.attach(r.attach(g.result(g.use(a).MatMul(g.use(b)), false, a, b)))
}

func (g *graph) transpose(args []*value) (*value, error) {
	a := args[0]
	if len(a.shape) < 2 {
		return a, nil
	}
	if len(a.shape) > 2 {
		return nil, fmt.Errorf("transpose takes a matrix, not %v; write the indices in the order that is wanted", a.shape)
	}
	return labels{a.labels.axis(1), a.labels.axis(0)}.attach(transposed(a.shape).attach(g.result(g.use(a).Transpose(), a.sparse, a)))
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
	return reshapedLabels(x, e.Shape()).attach(run(0, x.shape.len()).attach(g.dense(e, x)))
}

// concat joins scalars and vectors into a vector, or matrices row after row.
func (g *graph) concat(args []*value) (*value, error) {
	first := args[0].shape
	for _, arg := range args {
		if s := arg.shape; (len(s) == 2) != (len(first) == 2) || len(s) == 2 && s[1] != first[1] {
			return nil, fmt.Errorf("shapes do not fit: concat of %v and %v", first, s)
		}
	}
	return endToEnd(args).attach(g.dense(ad.Concat(0, ad.Exprs(g.useAll(args))), args...))
}

func (g *graph) cumsum(args []*value) (*value, error) {
	x, axis := args[0], number(0)
	switch {
	case len(x.shape) == 0:
		return x, nil
	case len(args) == 2:
		axis = args[1]
	case len(x.shape) > 1:
		return nil, fmt.Errorf("cumsum of %v needs an axis, as in cumsum(A, 0)", x.shape)
	}
	along, err := g.axis(x, axis)
	if err != nil {
		return nil, err
	}
	return x.labels.attach(g.dense(g.use(x).CumSum(along), x))
}

// diag makes a matrix of its diagonal, or takes the diagonal of a matrix.
func (g *graph) diag(args []*value) (*value, error) {
	x, names := args[0], labels(nil)
	switch rank := len(x.shape); {
	case rank != 1 && (rank != 2 || x.shape[0] != x.shape[1]):
		return nil, fmt.Errorf("diag takes a vector or a square matrix, not %v", x.shape)
	case x.labels.axis(0) != nil:
		names = slices.Repeat(x.labels[:1], 3-rank)
	}
	return names.attach(g.dense(g.use(x).Diag(), x))
}

func (g *graph) arange(args []*value) (*value, error) {
	ends := []float64{0, 0, 1} // start, stop, step
	for k, arg := range args {
		entries, err := g.evaluate(arg, "a range")
		switch {
		case err != nil:
			return nil, err
		case arg.param != "":
			return nil, fmt.Errorf("there is no derivative with respect to %s, because a range depends on it", arg.param)
		case len(arg.shape) > 0:
			return nil, fmt.Errorf("arange takes numbers, not %v", arg.shape)
		}
		ends[k+int(truth(len(args) == 1))] = entries[0]
	}
	if n := (ends[1] - ends[0]) / ends[2]; !(n > 0 && n <= maxEntries) {
		return nil, fmt.Errorf("the range from %v to %v in steps of %v is empty, or past the limit of %d entries", ends[0], ends[1], ends[2], maxEntries)
	}
	return g.dense(ad.Arange(g.ExprGraph, ends[0], ends[1], ends[2]))
}

func unknownFunction(name string) error {
	advice := elementary.Advice(name, maps.Keys(functions))
	if advice == "" {
		advice = "; the functions are " + strings.Join(slices.Sorted(maps.Keys(functions)), ", ")
	}
	return fmt.Errorf("unknown function %s%s", spelling.Quote(name), advice)
}
