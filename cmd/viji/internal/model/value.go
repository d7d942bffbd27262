package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
	"github.com/viji-go/viji/cmd/viji/internal/model/index"
)

// A shape is the length of each axis: none for a number, then vectors and matrices.
type shape []int

// len saturates, so that a declared size cannot overflow it.
func (s shape) len() int {
	n := 1.0
	for _, d := range s {
		n *= float64(d)
	}
	return int(min(n, math.MaxInt32))
}

func (s shape) String() string {
	switch len(s) {
	case 0:
		return "a scalar"
	case 1:
		return fmt.Sprintf("a vector of %d", s[0])
	case 2:
		return fmt.Sprintf("a %d×%d matrix", s[0], s[1])
	}
	return fmt.Sprintf("an array of %s", strings.ReplaceAll(strings.Trim(fmt.Sprint([]int(s)), "[]"), " ", "×"))
}

// A value is what a formula stands for. It is in the graph, or known, or both.
type value struct {
	shape   shape
	labels  labels
	known   []float64 // the entries, if they are at hand and fixed
	sparse  bool      // a matrix that is stored as its non-zeros
	literal bool      // a number that is written in the formula at hand

	variable string // a variable on which it depends, if any
	param    string // a param on which it depends, among those with derivatives

	part *part      // if not all entries are stored
	set  *index.Set // if it is the name of a set, and has no entries
	to   *index.Set // if it is a map, whose entries are positions in that set

	operands []*value
	rule     rule

	build      func() ad.Expr // makes node on first use
	node, copy ad.Expr
	uses       int
}

func number(v float64) *value { return &value{known: []float64{v}} }

// scalar returns the value if it is a known number.
func (v *value) scalar() (float64, bool) {
	if v.known == nil || len(v.shape) > 0 {
		return 0, false
	}
	return v.known[0], true
}

// A graph makes the nodes of a model, and holds them to the limits.
type graph struct {
	*gorgonia.ExprGraph
	format                 formula.Format
	symbolic               bool // params are inputs, and constants are not folded
	sets                   map[labelsID]*index.Set
	shaping                []field // the live values that decided a condition or an index
	operations, allEntries int
	crossed                string // the first warning that labels were paired along the wrong axis
}

// usesPerCopy bounds a node's fan-out, since gorgonia searches all the uses of
// a node when it adds one.
const usesPerCopy = 256

// use returns v as an operand.
func (g *graph) use(v *value) ad.Expr {
	if v.build != nil {
		v.node, v.build = v.build(), nil
	} else if v.node.Node() == nil && v.known != nil {
		v.node = ad.Const(g.ExprGraph, v.known, v.shape...)
		if len(v.shape) == 0 {
			v.node = v.node.At(0)
		}
	}
	v.uses++
	if v.uses < usesPerCopy || v.sparse {
		return v.node
	}
	if v.uses%usesPerCopy == 0 {
		v.copy = v.node.Copy()
	}
	return v.copy
}

// operand is use beside an operand that is in the graph, where a number costs less.
func (g *graph) operand(v *value) ad.Expr {
	if c, ok := v.scalar(); ok {
		return ad.Number(c)
	}
	return g.use(v)
}

// dense returns the value of an operation that needs every entry of its operands.
func (g *graph) dense(e ad.Expr, operands ...*value) (*value, error) {
	for _, v := range operands {
		if v.sparse && v.shape.len() > maxEntries {
			return nil, fmt.Errorf("this needs every entry of %v that is sparse, more than the limit of %d; use it in matmul", v.shape, maxEntries)
		}
	}
	return g.result(e, false, operands...)
}

// result returns the value of the node e, which was made from the operands.
func (g *graph) result(e ad.Expr, sparse bool, operands ...*value) (*value, error) {
	if slices.ContainsFunc(operands, func(v *value) bool { return v.shape.len() == 0 }) {
		return nil, errors.New("this array has no entries; write its indices, as in sum(x[i] for i in a)")
	}
	if err := e.Err(); err != nil {
		return nil, cmp.Or(errors.Unwrap(errors.Unwrap(err)), err) // under the place in Go and the method's name
	}
	v := &value{shape: e.Shape(), node: e, sparse: sparse}
	v.dependOn(operands...)
	if sparse {
		return v, g.count(nil)
	}
	return v, g.count(v.shape)
}

func (v *value) dependOn(operands ...*value) {
	v.operands = operands
	for _, operand := range operands {
		v.variable = cmp.Or(v.variable, operand.variable)
		v.param = cmp.Or(v.param, operand.param)
	}
}

// count adds one value of the given shape to the model's totals.
func (g *graph) count(s shape) error {
	g.operations, g.allEntries = g.operations+1, g.allEntries+min(s.len(), maxEntries)
	switch {
	case len(s) > 2 && g.format == 1:
		return fmt.Errorf("this is %v; a model has scalars, vectors and matrices", s)
	case s.len() > maxEntries:
		return fmt.Errorf("this is %v, with more than the limit of %d entries", s, maxEntries)
	case g.allEntries > maxAllEntries:
		return fmt.Errorf("the model's values have more than the limit of %d entries in all", maxAllEntries)
	case g.operations > maxOperations:
		return fmt.Errorf("the model has more than the limit of %d operations; write it with vectors", maxOperations)
	}
	return nil
}

// evaluate returns the entries of a value that does not depend on a variable.
func (g *graph) evaluate(v *value, what string) ([]float64, error) {
	switch {
	case v.variable != "":
		return nil, fmt.Errorf("%s cannot depend on the variable %s", what, v.variable)
	case v.known != nil:
		return v.known, nil
	case v.shape.len() > maxEntries:
		return nil, fmt.Errorf("%s is %v, with more than the limit of %d entries", what, v.shape, maxEntries)
	}
	f, err := ad.Compile(g.use(v), nil)
	if err != nil {
		return nil, err
	}
	entries := make([]float64, f.Len())
	f.Eval(entries, nil)
	return entries, nil
}

// integers returns the entries of a size, an index or an axis.
func (g *graph) integers(v *value, what string) ([]int, error) {
	if v.param != "" && v.variable == "" {
		return nil, fmt.Errorf("there is no derivative with respect to %s, because %s depends on it", v.param, what)
	}
	if len(v.shape) > 1 || v.shape.len() > 2 {
		return nil, fmt.Errorf("%s cannot be %v", what, v.shape)
	}
	entries, err := g.evaluate(v, what)
	list := make([]int, len(entries))
	for i, e := range entries {
		if e != math.Trunc(e) {
			return nil, fmt.Errorf("%s must be a whole number, not %v", what, e)
		}
		if math.Abs(e) > maxEntries {
			return nil, fmt.Errorf("%s is %v, past the limit of %d", what, e, maxEntries)
		}
		list[i] = int(e)
	}
	return list, err
}

func (g *graph) integer(v *value, what string) (int, error) {
	if len(v.shape) > 0 {
		return 0, fmt.Errorf("%s must be one number, not %v", what, v.shape)
	}
	list, err := g.integers(v, what)
	if err != nil {
		return 0, err
	}
	return list[0], nil
}
