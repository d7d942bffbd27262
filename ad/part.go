package ad

import (
	"fmt"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/internal/kernel"
)

// span is the entries from start up to, but not including, end.
type span struct{ start, end int }

// EvalPart stores one player's entries of F(x) in their places in dst, and
// leaves the others as they are. It runs only the operations that those entries
// need. Players count from 0, and −1 stands for the multipliers.
func (op *Operator) EvalPart(dst, x []float64, player int) { evaluatePart(op, dst, x, player) }

func evaluatePart[T kernel.Float](op *Operator, dst, x []T, player int) {
	needPoint(&op.function, "EvalPart", dst, x)
	part := op.source.spanOf(player)
	if part.end == 0 {
		panic(fmt.Sprintf("ad: EvalPart: there is no player %d", player))
	}
	r := op.runner(programKey{kind: partProgram, part: part})
	r.refresh()
	applyTo(r, pointStage, dst[part.start:part.end], x)
	op.noteSides(r)
}

// spanOf returns a player's entries of x. It ends at 0 if there are none.
func (s *source) spanOf(player int) span {
	part := span{start: s.dim}
	for _, b := range s.blocks {
		if b.Player == player {
			part = span{min(part.start, b.Offset), b.Offset + b.Len()}
		}
	}
	return part
}

// part returns a span of F. It is taken block by block, since a view across
// several parts of a concatenation would need all of it.
func (p *plan) part(of span) *ir.Node {
	g := p.source.graph
	var blocks []*ir.Node
	for _, b := range p.source.blocks {
		if of.start <= b.Offset && b.Offset < of.end {
			blocks = append(blocks, g.View(p.value, g.Range(b.Offset, b.Len())))
		}
	}
	return g.Concat(blocks...)
}
