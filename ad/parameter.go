package ad

import (
	"fmt"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad/internal/exec"
	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/vi/oracle"
)

// Parameter returns the derivatives of F in a data input, in row-major order.
// They follow op's data as Set changes them, and use its scratch space.
func (op *Operator) Parameter(input gorgonia.Result) (oracle.Parameter, error) {
	i, err := op.dataIndex(input)
	if err != nil {
		return nil, fmt.Errorf("ad: Parameter: %w", err)
	}
	return &parameter{&op.function, op.source.dataInput(i)}, nil
}

type parameter struct {
	of    *function
	input *ir.Node
}

func (p *parameter) Dim() int { return p.input.Len }

func (p *parameter) JVP(dst, x, dp []float64) {
	needPoint(p.of, "Parameter.JVP", dst, x)
	needLen("Parameter.JVP", "dp", dp, p.Dim())
	p.at(x).apply(forwardStage, dst, dp)
}

func (p *parameter) VJP(dst, x, u []float64) {
	needLen("Parameter.VJP", "dst", dst, p.Dim())
	needLen("Parameter.VJP", "x", x, p.of.Dim())
	needLen("Parameter.VJP", "u", u, p.of.Dim())
	p.at(x).apply(reverseStage, dst, u)
}

func (p *parameter) at(x []float64) *runner {
	r := p.of.runner(programKey{kind: parameterProgram, input: p.input})
	r.moveTo(x)
	return r
}

// parameterProgram compiles the products with the Jacobian in a data input.
func (p *plan) parameterProgram(input *ir.Node) *program {
	g, value := p.source.graph, p.value
	if p.nonZeros[input] != nil { // its zeros have derivatives too
		value, _ = g.Sparsify(p.source.output, func(*ir.Node) []float64 { return nil })
	}
	dp := g.Input(input.Len)
	product := g.Linearize(value, map[*ir.Node]*ir.Node{input: dp})
	return p.compile(nil, exec.Stage{Inputs: []*ir.Node{dp}, Output: product}, p.transposed(product, dp))
}
