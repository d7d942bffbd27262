package lower

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"slices"

	"github.com/chewxy/hm"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/viji-go/viji/ad/internal/exec"
	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/tensorop"
)

// NewInput adds an input to g. If g has one that gorgonia would take it for,
// or the name is empty, a number is added to the name.
func NewInput(g *gorgonia.ExprGraph, name string, shape tensorop.Shape) *gorgonia.Node {
	declare := func(g *gorgonia.ExprGraph, name string) *gorgonia.Node {
		return gorgonia.NewTensor(g, tensor.Float64, len(shape), gorgonia.WithShape(shape...), gorgonia.WithName(name))
	}
	unique := name
	taken := func(n *gorgonia.Node) bool { return GivenName(n) == unique }
	for i := len(g.AllNodes()); unique == "" || slices.ContainsFunc(withHash(g, declare(gorgonia.NewGraph(), unique).Hashcode()), taken); i++ {
		unique = fmt.Sprintf("%s#%d", name, i)
	}
	announceNode(g)
	return declare(g, unique)
}

// NewNode adds a node with one of our operations to g, which has the operands.
func NewNode(g *gorgonia.ExprGraph, name string, op tensorop.Op, operands gorgonia.Nodes) *gorgonia.Node {
	return (&ownOp{name: name, op: op}).attach(g, operands)
}

// NewGradient adds the gradient of the scalar f with respect to x.
func NewGradient(f, x *gorgonia.Node) *gorgonia.Node {
	op := tensorop.Op{Shape: ShapeOf(x), Lower: func(g *ir.Graph, args []*ir.Node) *ir.Node {
		return g.Pullback(args[0], g.Number(1), args[1])[0]
	}}
	return (&ownOp{name: "Grad", op: op, gradient: true}).attach(f.Graph(), gorgonia.Nodes{f, x})
}

// ownOp is a gorgonia operation that carries its own lowering. Each belongs to
// one node, whose hash no other node has, so gorgonia never merges it.
// Equal expressions are found later, in the IR, by comparing them.
type ownOp struct {
	name     string
	op       tensorop.Op
	layer    LayerLowering // if not nil, it stands for op.Lower in an operator
	gradient bool          // the second operand must be lowered to a Mark
	salt     uint32
	types    []hm.Type // of the operands, then of the result
	dtype    tensor.Dtype
}

func (o *ownOp) attach(g *gorgonia.ExprGraph, operands gorgonia.Nodes) *gorgonia.Node {
	o.dtype = tensor.Float64
	for _, operand := range operands {
		o.types = append(o.types, operand.Type())
		if operand.Dtype() == tensor.Float32 {
			o.dtype = tensor.Float32
		}
	}
	var result hm.Type = o.dtype
	if len(o.op.Shape) > 0 {
		result = gorgonia.TensorType{Dims: len(o.op.Shape), Of: o.dtype}
	}
	o.types = append(o.types, result)
	options := []gorgonia.NodeConsOpt{
		gorgonia.WithType(result), gorgonia.WithShape(o.op.Shape...), gorgonia.WithOp(o), gorgonia.WithChildren(operands), gorgonia.In(g),
	}
	for o.salt = uint32(len(g.AllNodes())); ; o.salt += 1 << 24 {
		var trial gorgonia.Node
		for _, option := range options {
			option(&trial)
		}
		if len(withHash(g, trial.Hashcode())) == 0 {
			announceNode(g)
			return gorgonia.NewUniqueNode(options...)
		}
	}
}

// The methods below implement gorgonia.Op and gorgonia.SDOp.

func (o *ownOp) Arity() int           { return len(o.types) - 1 }
func (o *ownOp) ReturnsPtr() bool     { return false }
func (o *ownOp) CallsExtern() bool    { return false }
func (o *ownOp) OverwritesInput() int { return -1 }
func (o *ownOp) String() string       { return o.name }
func (o *ownOp) Hashcode() uint32     { return o.salt }
func (o *ownOp) WriteHash(h hash.Hash) {
	h.Write(binary.LittleEndian.AppendUint32([]byte("viji"), o.salt))
}

func (o *ownOp) Type() hm.Type {
	if len(o.types) == 1 {
		return o.types[0]
	}
	return hm.NewFnType(o.types...)
}

func (o *ownOp) InferShape(...gorgonia.DimSizer) (tensor.Shape, error) {
	return tensor.Shape(slices.Clone(o.op.Shape)), nil
}

var errNestedGradient = errors.New("ad: only package ad can run or differentiate a gradient inside an expression")

// Do lets gorgonia's machines run the operation, by compiling it for one call.
func (o *ownOp) Do(values ...gorgonia.Value) (gorgonia.Value, error) {
	if o.gradient {
		return nil, errNestedGradient
	}
	if err := o.op.Shape.Validate(ir.MaxLen); err != nil {
		return nil, err
	}
	var g ir.Graph
	args := make([]*ir.Node, len(values))
	for i, value := range values {
		entries, err := Floats(value)
		if err != nil {
			return nil, err
		}
		args[i] = g.Const(entries)
	}
	result := make([]float64, o.op.Shape.Len())
	exec.Compile[float64](&g, exec.Stage{Output: g.Release(o.op.Lower(&g, args), nil)}).NewMachine().Run(0, result)
	return NewValue(result, o.op.Shape, o.dtype), nil
}

func (o *ownOp) DiffWRT(inputs int) []bool { return slices.Repeat([]bool{true}, inputs) }

// SymDiff lets gorgonia.Grad through the operation.
func (o *ownOp) SymDiff(inputs gorgonia.Nodes, output, grad *gorgonia.Node) (gorgonia.Nodes, error) {
	if o.gradient {
		return nil, errNestedGradient
	}
	grads := make(gorgonia.Nodes, len(inputs))
	for i, in := range inputs {
		pullback := func(g *ir.Graph, args []*ir.Node) *ir.Node {
			operands, ct := slices.Clone(args[:len(inputs)]), args[len(inputs)]
			operands[i] = g.Mark(operands[i])
			return g.Pullback(o.op.Lower(g, operands), g.Broadcast(ct, o.op.Shape.Len()), operands[i])[0]
		}
		operands := append(slices.Clone(inputs), output.Graph().AddNode(grad))
		grads[i] = NewNode(output.Graph(), o.name+"′", tensorop.Op{Shape: ShapeOf(in), Lower: pullback}, operands)
	}
	return grads, nil
}
