package ad

import (
	"errors"
	"fmt"

	"github.com/viji-go/viji/ad/internal/exec"
	"github.com/viji-go/viji/ad/internal/ir"
)

// checkDefined holds each function made by Define to its derivative. Checking
// a gradient does not do that, since it contains only the derivative.
func (f *function) checkDefined(x []float64) error {
	if f.source.arguments == nil {
		return nil
	}
	s, arguments := *f.source, f.clone()
	s.output = s.arguments
	arguments.replan(&s)
	values := make([]float64, s.output.Len)
	arguments.Eval(values, x)
	for _, n := range s.inputs.Applied {
		// Any other error is a value that is not finite, as in a branch that is not taken.
		if err := newChecker(applied{n}, values[:n.Len]).firstOrder(); errors.Is(err, ErrMismatch) {
			return fmt.Errorf("a function made by Define: %w", err)
		}
		values = values[n.Len:]
	}
	return nil
}

// applied is the user's function of an Apply node, as an operator of its own.
type applied struct{ *ir.Node }

func (a applied) Dim() int { return a.Len }

func (a applied) Eval(dst, x []float64) {
	for i, v := range x {
		dst[i] = a.Func.Eval(v)
	}
}

func (a applied) JVP(dst, x, v []float64) {
	var g ir.Graph
	product := g.Binary(ir.Mul, a.Func.Slope(&g, g.Const(x)), g.Const(v))
	exec.Compile[float64](&g, exec.Stage{Output: product}).NewMachine().Run(0, dst)
}
