package ad

import (
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"strings"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/lower"
	"github.com/viji-go/viji/ad/internal/tensorop"
)

// Expr is a gorgonia node with chainable methods. It keeps the first error of
// a chain, which [Expr.Err] and every constructor of this package return.
//
// Operands are any [gorgonia.Result] of one node: an Expr, a [Number] or a
// *gorgonia.Node. They broadcast as in NumPy. An axis may be counted from the
// end, −1 being the last. Like a gorgonia graph, an Expr must not be built on
// from two goroutines at once.
type Expr struct {
	// A single pointer, so that passing an Expr as a Result allocates nothing.
	state *exprState
}

type exprState struct {
	node *gorgonia.Node
	err  error
}

// maxShapeLen only keeps sizes from overflowing. A sparse matrix may be far
// larger than what can be computed, which is checked after simplifying.
const maxShapeLen = 1 << 56

var errNoNode = errors.New("a node is nil, or an Expr was never assigned")

// Wrap returns the Expr of one gorgonia node.
func Wrap(r gorgonia.Result) Expr {
	n, err := oneNode(r)
	if err != nil {
		return failedWith(err)
	}
	return exprOf(n)
}

func exprOf(n *gorgonia.Node) Expr { return Expr{&exprState{node: n}} }

// Node returns the gorgonia node, or nil after an error.
func (e Expr) Node() *gorgonia.Node {
	if e.state == nil {
		return nil
	}
	return e.state.node
}

// Nodes returns the node as a list, which makes an Expr a [gorgonia.Result].
func (e Expr) Nodes() gorgonia.Nodes { return gorgonia.Nodes{e.Node()} }

// Err returns the first error in building e. It says where in the caller's
// source that was, and [errors.Unwrap] gives the cause without the place.
func (e Expr) Err() error {
	if e.state == nil {
		return errNoNode
	}
	return e.state.err
}

// Shape returns the length of each axis: none for a scalar, and nil after an error.
func (e Expr) Shape() []int {
	if e.Err() != nil {
		return nil
	}
	return lower.ShapeOf(e.Node())
}

// Group makes one [gorgonia.Result] of several, to pass as the variables or the
// outputs of an operator. It keeps their first error.
func Group(results ...gorgonia.Result) gorgonia.Result {
	var all gorgonia.Nodes
	for _, r := range results {
		nodes, err := nodesOf(r)
		if err != nil {
			return failed("Group", err)
		}
		all = append(all, nodes...)
	}
	return all
}

// Exprs is a list of expressions as one [gorgonia.Result], as [gorgonia.Nodes]
// is of nodes.
type Exprs []Expr

// Node returns nil, as a list is no single node.
func (Exprs) Node() *gorgonia.Node { return nil }

// Nodes returns the node of each expression.
func (list Exprs) Nodes() gorgonia.Nodes {
	nodes := make(gorgonia.Nodes, len(list))
	for i, e := range list {
		nodes[i] = e.Node()
	}
	return nodes
}

// Err returns the first error among the expressions.
func (list Exprs) Err() error {
	for _, e := range list {
		if err := e.Err(); err != nil {
			return err
		}
	}
	return nil
}

// buildError is a fault in building an Expr, at a place in the user's source.
type buildError struct {
	place string
	cause error
}

func (e *buildError) Error() string { return e.place + ": " + e.cause.Error() }
func (e *buildError) Unwrap() error { return e.cause }

// failed returns the Expr of a fault in the named operation, or of an earlier one.
func failed(name string, err error) Expr {
	if _, earlier := errors.AsType[*buildError](err); !earlier {
		err = fmt.Errorf("%s: %w", name, err)
	}
	return failedWith(err)
}

func failedWith(err error) Expr {
	if _, placed := errors.AsType[*buildError](err); !placed {
		err = &buildError{callerPlace(), err}
	}
	return Expr{&exprState{err: err}}
}

// callerPlace returns the file and line of the first caller outside this
// package and those below it.
func callerPlace() string {
	var pcs [16]uintptr
	frames := runtime.CallersFrames(pcs[:runtime.Callers(1, pcs[:])])
	self, _ := frames.Next()
	prefix := strings.TrimSuffix(self.Function, ".callerPlace")
	for {
		frame, more := frames.Next()
		if ours := strings.HasPrefix(frame.Function, prefix+".") || strings.HasPrefix(frame.Function, prefix+"/nn."); !ours || !more {
			return fmt.Sprintf("%s:%d", filepath.Base(frame.File), frame.Line)
		}
	}
}

func nodesOf(r gorgonia.Result) (gorgonia.Nodes, error) {
	if r == nil {
		return nil, errNoNode
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	nodes := r.Nodes()
	for _, n := range nodes {
		if n == nil {
			return nil, errNoNode
		}
	}
	return nodes, nil
}

func oneNode(r gorgonia.Result) (*gorgonia.Node, error) {
	if r != nil && r.Err() == nil && r.Node() != nil {
		return r.Node(), nil
	}
	nodes, err := nodesOf(r)
	if err != nil {
		return nil, err
	}
	if len(nodes) != 1 {
		return nil, fmt.Errorf("got %d nodes where one is needed", len(nodes))
	}
	return nodes[0], nil
}

// definition gives the operation on operands of some shapes.
type definition func(shapes []tensorop.Shape) (tensorop.Op, error)

// apply adds an operation to the operands' graph.
func apply(name string, define definition, operands ...gorgonia.Result) Expr {
	nodes, shapes := make(gorgonia.Nodes, len(operands)), make([]tensorop.Shape, len(operands))
	var g *gorgonia.ExprGraph
	for i, operand := range operands {
		n, err := oneNode(operand)
		if err != nil {
			return failed(name, err)
		}
		if lower.IsRecycled(n) {
			return failed(name, lower.ErrRecycled)
		}
		if n.Graph() != nil && g != nil && n.Graph() != g {
			return failed(name, errors.New("the operands are in different graphs"))
		}
		nodes[i], shapes[i] = n, lower.ShapeOf(n)
		if n.Graph() != nil {
			g = n.Graph()
		}
		if err := shapes[i].Validate(maxShapeLen); err != nil {
			return failed(name, err)
		}
	}
	op, err := define(shapes)
	if err == nil {
		err = op.Shape.Validate(maxShapeLen)
	}
	if err != nil {
		return failed(name, err)
	}
	if g == nil {
		return fold(name, op, nodes)
	}
	for i, n := range nodes {
		if n.Graph() == nil { // a constant, which gorgonia would merge with its look-alikes
			values, err := lower.Values(n)
			if err != nil {
				return failed(name, err)
			}
			nodes[i] = lower.NewNode(g, "Const", lower.Constant(values, shapes[i]), nil)
		}
	}
	return exprOf(lower.NewNode(g, name, op, nodes))
}

// fold computes an operation on constants that are in no graph.
func fold(name string, op tensorop.Op, constants gorgonia.Nodes) Expr {
	var g ir.Graph
	args, err := lower.Lower(&g, new(lower.Inputs), constants)
	if err == nil && len(op.Shape) == 0 {
		if c, ok := g.Release(op.Lower(&g, args), nil).Constant(); ok {
			return Number(c)
		}
	}
	return failed(name, errors.New("no operand is in a graph; make one with Const"))
}

// elementwise applies f to operands that broadcast.
func elementwise(name string, f tensorop.Lowering, operands ...gorgonia.Result) Expr {
	return apply(name, func(s []tensorop.Shape) (tensorop.Op, error) { return tensorop.Elementwise(f, s...) }, operands...)
}

// with applies an operation that has e as its only operand.
func (e Expr) with(name string, define func(s tensorop.Shape) (tensorop.Op, error)) Expr {
	return apply(name, func(s []tensorop.Shape) (tensorop.Op, error) { return define(s[0]) }, e)
}

// pair applies an operation to e and another operand.
func (e Expr) pair(name string, other gorgonia.Result, define func(a, b tensorop.Shape) (tensorop.Op, error)) Expr {
	return apply(name, func(s []tensorop.Shape) (tensorop.Op, error) { return define(s[0], s[1]) }, e, other)
}
