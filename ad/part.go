package ad

import (
	"fmt"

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
	part := span{start: len(x)}
	for _, b := range op.source.blocks {
		if b.Player == player {
			part = span{min(part.start, b.Offset), b.Offset + b.Len()}
		}
	}
	if part.end == 0 {
		panic(fmt.Sprintf("ad: EvalPart: there is no player %d", player))
	}
	r := op.runner(programKey{kind: partProgram, part: part})
	r.refresh()
	applyTo(r, pointStage, dst[part.start:part.end], x)
}
