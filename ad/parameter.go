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
	return &parameter{&op.function, op.plan.inputs.IR[op.plan.data()[i]], fmt.Sprint("parameter ", i)}, nil
}

type parameter struct {
	of    *function
	input *ir.Node
	name  string
}

func (p *parameter) Dim() int { return p.input.Len }

func (p *parameter) JVP(dst, x, dp []float64) {
	p.of.needPoint("Parameter.JVP", dst, x)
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
	plan := p.of.plan
	r := p.of.runner(p.name, func() *exec.Program {
		value := plan.value
		if plan.nonZeros[p.input] != nil { // its zeros have derivatives too
			value, _ = plan.Sparsify(plan.output, func(*ir.Node) []float64 { return nil })
		}
		dp := plan.Input(p.Dim())
		product := plan.Linearize(value, map[*ir.Node]*ir.Node{p.input: dp})
		return plan.compile(nil, exec.Stage{Inputs: []*ir.Node{dp}, Output: product}, plan.transposed(product, dp))
	})
	r.moveTo(x)
	return r
}
