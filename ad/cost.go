package ad

import (
	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/vi/oracle"
)

// matrixSpeedup is how many multiplications of a product of matrices take as long as
// one of a matrix and a vector, which waits for memory.
const matrixSpeedup = 8

// Cost counts the work of a JVP from the graph, without running or compiling it.
func (op *Operator) Cost() oracle.Cost {
	p := op.plan
	if known := p.cost.Load(); known != nil {
		return *known
	}
	p.source.mu.Lock()
	defer p.source.mu.Unlock()
	var cost oracle.Cost
	product, v := p.linearization()
	order := p.source.graph.Sort(product)
	dependent, batched := ir.Dependents(order, v), batchSize(order, v, op.Dim()) > 1
	for _, n := range order {
		if !dependent[n] {
			continue
		}
		work := nodeWork(n)
		cost.JVP += work
		if batched && n.Op == ir.MatMul && min(n.Dims.M, n.Dims.N) == 1 {
			work /= matrixSpeedup
		}
		cost.Column += work
	}
	p.cost.Store(&cost)
	return cost
}

// nodeWork returns the entries that computing n passes over.
func nodeWork(n *ir.Node) float64 {
	d := n.Dims
	switch n.Op { //nolint:exhaustive // the others make one pass
	case ir.MatMul:
		return float64(d.Batch) * float64(d.M) * float64(d.K) * float64(d.N) / float64(min(d.M, d.N, matrixSpeedup))
	case ir.SparseMul:
		return float64(len(n.Pattern.Col)) * float64(d.N)
	case ir.Scatter, ir.ReduceMax, ir.Conv:
		work := n.Len
		for _, arg := range n.Args {
			work += arg.Len
		}
		return float64(work)
	}
	return float64(n.Len)
}
