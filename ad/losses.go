package ad

import (
	"slices"

	"github.com/viji-go/viji/ad/internal/ir"
)

// Players returns the number of losses that [Operator.Losses] gives. It is 0 for an
// operator from [New], which has none, and if a loss uses [Expr.StopGradient], since F
// is then not its gradient.
func (op *Operator) Players() int {
	if op.source.losses == nil {
		return 0
	}
	return op.source.losses.Len
}

// Losses stores each player's loss at x in dst. For [MinMax] they are f and −f.
// x includes any multipliers, and the losses have no terms for them.
func (op *Operator) Losses(dst, x []float64) {
	needLen("Losses", "dst", dst, op.Players())
	needLen("Losses", "x", x, op.Dim())
	if len(dst) == 0 {
		return
	}
	r := op.runner(programKey{kind: lossProgram})
	r.refresh()
	r.apply(pointStage, dst, x)
}

// keepLosses notes the players' losses, if F is their gradient.
func (s *source) keepLosses(losses ...*ir.Node) {
	s.playersLosses = losses
	all := s.graph.Concat(losses...)
	if !slices.ContainsFunc(s.graph.Sort(all), func(n *ir.Node) bool { return n.Op == ir.StopGrad }) {
		s.definedLosses = all
	}
}

// lossProgram compiles the losses, with the sparse matrices of the value.
func (p *plan) lossProgram() *program {
	losses, _ := p.source.graph.Sparsify(p.source.losses, func(input *ir.Node) []float64 {
		at, sparse := p.nonZeros[input]
		if !sparse {
			return nil
		}
		pattern := make([]float64, input.Len)
		for _, i := range at {
			pattern[i] = 1
		}
		return pattern
	})
	return p.compile(losses)
}
