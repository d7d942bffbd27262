package ad

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/lower"
	"github.com/viji-go/viji/ad/internal/tensorop"
)

var errNoGraph = errors.New("the graph is nil")

// Input adds an input without a value to g; with no shape it is a scalar. It is
// a variable, which starts at 0, or data that [Operator.Set] will give.
//
// Every call makes a new node. If g already has an input of that name and
// shape, "#" and a number are added to the name.
func Input(g *gorgonia.ExprGraph, name string, shape ...int) Expr {
	if g == nil {
		return failed("Input", errNoGraph)
	}
	if err := tensorop.Shape(shape).Validate(ir.MaxLen); err != nil {
		return failed(fmt.Sprintf("Input %q", name), err)
	}
	return exprOf(lower.NewInput(g, name, shape))
}

// Data is [Input] with a copy of the row-major values bound to it: data that
// can be set again, or a variable with a start. With no shape it is a vector.
func Data(g *gorgonia.ExprGraph, name string, values []float64, shape ...int) Expr {
	shape, err := shapeFor(values, shape)
	if err != nil {
		return failed(fmt.Sprintf("Data %q", name), err)
	}
	return Input(g, name, shape...).bind(values)
}

// Scalar is [Data] for a single number.
func Scalar(g *gorgonia.ExprGraph, name string, value float64) Expr {
	return Input(g, name).bind([]float64{value})
}

func (e Expr) bind(values []float64) Expr {
	if e.Err() != nil {
		return e
	}
	if err := gorgonia.Let(e.Node(), lower.NewValue(values, e.Shape(), tensor.Float64)); err != nil {
		return failed("Data", err)
	}
	return e
}

// Const adds a copy of the row-major values to g, as data that cannot be set.
// With no shape it is a vector.
func Const(g *gorgonia.ExprGraph, values []float64, shape ...int) Expr {
	shape, err := shapeFor(values, shape)
	if g == nil {
		err = errNoGraph
	}
	if err != nil {
		return failed("Const", err)
	}
	return exprOf(lower.NewNode(g, "Const", lower.Constant(slices.Clone(values), shape), nil))
}

// Number returns a scalar constant, which goes with any graph.
func Number(value float64) Expr { return exprOf(gorgonia.NewConstant(value)) }

// shapeFor returns a copy of the shape after checking it against the values.
func shapeFor(values []float64, shape tensorop.Shape) (tensorop.Shape, error) {
	if len(shape) == 0 {
		shape = tensorop.Shape{len(values)}
	}
	if err := shape.Validate(ir.MaxLen); err != nil {
		return nil, err
	}
	if shape.Len() != len(values) {
		return nil, fmt.Errorf("%d values do not fill shape %v", len(values), shape)
	}
	return slices.Clone(shape), refuseNaN(values)
}

// Sparse adds a constant sparse matrix to g. If m is a [mat.NonZeroDoer], only
// its non-zeros are read, and those at one position are added up.
//
// [Expr.MatMul] uses the matrix as it is, on either side, also after
// Transpose, Scale, Neg, or Add and Sub with another. Any other operation
// expands it.
func Sparse(g *gorgonia.ExprGraph, m mat.Matrix) Expr {
	switch {
	case g == nil:
		return failed("Sparse", errNoGraph)
	case m == nil:
		return failed("Sparse", errors.New("the matrix is nil"))
	}
	if transposed, ok := m.(mat.Untransposer); ok {
		return Sparse(g, transposed.Untranspose()).Transpose()
	}
	pattern, values, err := compress(m)
	if err != nil {
		return failed("Sparse", err)
	}
	lowering := func(g *ir.Graph, _ []*ir.Node) *ir.Node {
		own := pattern // each graph caches its own transpose there
		return g.Sparse(&own, values)
	}
	return exprOf(lower.NewNode(g, "Sparse", tensorop.Op{Shape: tensorop.Shape{pattern.Rows, pattern.Cols}, Lower: lowering}, nil))
}
