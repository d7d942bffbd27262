package model

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/internal/kernel"
)

// A binary is an elementwise operation, on numbers and on the graph.
type binary struct {
	fold  func(a, b float64) float64
	build func(a ad.Expr, b gorgonia.Result) ad.Expr
}

var binaries = map[string]binary{
	"+":   {func(a, b float64) float64 { return a + b }, ad.Expr.Add},
	"-":   {func(a, b float64) float64 { return a - b }, ad.Expr.Sub},
	"*":   {func(a, b float64) float64 { return a * b }, ad.Expr.Mul},
	"/":   {func(a, b float64) float64 { return a / b }, ad.Expr.Div},
	"^":   {math.Pow, ad.Expr.PowBy},
	"min": {math.Min, ad.Expr.Minimum},
	"max": {math.Max, ad.Expr.Maximum},

	"atan2": {math.Atan2, ad.Expr.Atan2},

	"<":  {func(a, b float64) float64 { return truth(a < b) }, ad.Expr.Less},
	"<=": {func(a, b float64) float64 { return truth(a <= b) }, ad.Expr.LessEq},
	">":  {func(a, b float64) float64 { return truth(a > b) }, ad.Expr.Greater},
	">=": {func(a, b float64) float64 { return truth(a >= b) }, ad.Expr.GreaterEq},
	"==": {func(a, b float64) float64 { return truth(a == b) }, ad.Expr.Equal},
	"!=": {func(a, b float64) float64 { return truth(a != b) }, ad.Expr.NotEqual},
}

// arithmetic applies one of the binaries, with broadcasting.
func (g *graph) arithmetic(op string, a, b *value) (v *value, err error) {
	x, aIsNumber := a.scalar()
	y, bIsNumber := b.scalar()
	switch {
	case op == "/" && bIsNumber && y == 0:
		return nil, errors.New("division by zero")
	case aIsNumber && bIsNumber:
		if z := binaries[op].fold(x, y); kernel.Finite(z) || !math.IsNaN(z) && !(kernel.Finite(x) && kernel.Finite(y)) {
			return number(z), nil
		}
		return nil, fmt.Errorf("(%v) %s (%v) is not a finite number", x, op, y)
	case !broadcasts(a.shape, b.shape):
		return nil, mismatch(op, a.shape, b.shape)
	case op == "*" && aIsNumber:
		v, err = g.result(g.use(b).Scale(x), b.sparse, b)
	case op == "*" && bIsNumber:
		v, err = g.result(g.use(a).Scale(y), a.sparse, a)
	case op == "/" && bIsNumber && a.sparse:
		v, err = g.result(g.use(a).Scale(1/y), true, a)
	case op == "^" && bIsNumber:
		v, err = g.dense(g.use(a).Pow(y), a)
	case (op == "+" || op == "-") && a.sparse && b.sparse && slices.Equal(a.shape, b.shape):
		v, err = g.result(binaries[op].build(g.use(a), g.use(b)), true, a, b)
	default:
		v, err = g.dense(binaries[op].build(g.operand(a), g.operand(b)), a, b)
	}
	if err != nil {
		return nil, err
	}
	g.noteCrossings(a, b)
	v.operands, v.rule.redo = []*value{a, b}, func(args []*value) (*value, error) { return g.arithmetic(op, args[0], args[1]) }
	v.labels, err = g.broadcastLabels(v.shape, a, b)
	return v, err
}

func broadcasts(a, b shape) bool {
	for i, j := len(a)-1, len(b)-1; i >= 0 && j >= 0; i, j = i-1, j-1 {
		if a[i] != b[j] && a[i] != 1 && b[j] != 1 {
			return false
		}
	}
	return true
}

func mismatch(op string, a, b shape) error {
	matrix, vector, advice := a, b, ""
	if len(a) < len(b) {
		matrix, vector = b, a
	}
	if len(matrix) == 2 && len(vector) == 1 && matrix[0] == vector[0] {
		advice = "; a vector is matched with the columns, so for the rows write reshape(v, -1, 1)"
	}
	return fmt.Errorf("shapes do not fit: %s of %v and %v%s", op, a, b, advice)
}

func (g *graph) negate(v *value) (*value, error) {
	if c, ok := v.scalar(); ok {
		return &value{known: []float64{0 - c}, literal: v.literal}, nil
	}
	return g.arithmetic("*", number(-1), v)
}

// stack makes a vector of scalars, or a matrix of vectors.
func (g *graph) stack(parts []*value) (*value, error) {
	if len(parts) == 0 {
		return nil, errors.New("the list is empty")
	}
	s, allKnown := append(shape{len(parts)}, parts[0].shape...), true
	for i, p := range parts {
		if !slices.Equal(p.shape, parts[0].shape) {
			return nil, &itemError{i, fmt.Errorf("item %d of the list is %v, but item 0 is %v", i, p.shape, parts[0].shape)}
		}
		allKnown = allKnown && p.known != nil
	}
	if !allKnown {
		return endToEnd(parts).attach(g.dense(ad.Stack(ad.Exprs(g.useAll(parts))), parts...))
	}
	if err := g.count(s); err != nil {
		return nil, err
	}
	v := &value{shape: s, known: make([]float64, 0, s.len())}
	for _, p := range parts {
		v.known = append(v.known, p.known...)
	}
	return v, nil
}

// An itemError is about one item of a list.
type itemError struct {
	item int
	error
}

func (g *graph) useAll(values []*value) []ad.Expr {
	nodes := make([]ad.Expr, len(values))
	for i, v := range values {
		nodes[i] = g.use(v)
	}
	return nodes
}

// index returns v[at]: an entry of a vector, or a row of a matrix.
func (g *graph) index(v, at *value) (*value, error) {
	if len(v.shape) == 0 {
		return nil, errors.New("a scalar has no index")
	}
	i, err := g.integer(at, "an index")
	if err != nil {
		return nil, err
	}
	n := v.shape[0]
	if i < -n || i >= n {
		return nil, fmt.Errorf("index %d is outside %v; indices run from 0 to %d", i, v.shape, n-1)
	}
	i = (i + n) % n
	row := &value{shape: v.shape[1:]}
	if width := row.shape.len(); v.known != nil {
		row.known = v.known[i*width:][:width]
	} else if row, err = run(i*width, width).attach(g.dense(g.use(v).At(i), v)); err != nil {
		return nil, err
	}
	row.labels = v.labels.without(0)
	return row, nil
}

// slice returns v[from:to]. A nil end is that of the axis.
func (g *graph) slice(v, from, to *value) (*value, error) {
	if len(v.shape) == 0 {
		return nil, errors.New("a scalar has no index")
	}
	n := v.shape[0]
	ends := [2]int{0, n}
	for k, end := range []*value{from, to} {
		if end == nil {
			continue
		}
		i, err := g.integer(end, "an index")
		if err != nil {
			return nil, err
		}
		ends[k] = i
		if i < 0 {
			ends[k] += n
		}
	}
	if ends[0] < 0 || ends[0] >= ends[1] || ends[1] > n {
		return nil, fmt.Errorf("the range %d:%d is empty or outside %v", ends[0], ends[1], v.shape)
	}
	kept := slices.Clone(v.labels)
	if names := kept.axis(0); names != nil {
		kept[0] = names[ends[0]:ends[1]]
	}
	width := v.shape[1:].len()
	return kept.attach(run(ends[0]*width, (ends[1]-ends[0])*width).attach(g.dense(g.use(v).Slice(0, ends[0], ends[1]), v)))
}
