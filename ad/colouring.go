package ad

import (
	"errors"

	"github.com/viji-go/viji/ad/internal/exec"
	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/sparsity"
)

// The stages of the program that fills a structured Jacobian S + U·Vᵀ.
const (
	forwardStage = productStage + iota // S·v
	reverseStage                       // Sᵀ·u
	leftStage                          // U·z
	rightStage                         // V·z
)

// colouring is a Jacobian's structure, and the products that fill it.
type colouring struct {
	err              error
	rowStart, col    []int
	rank             int
	cuts             []*ir.Node
	forward, reverse []sparsity.Group
	batch            int // forward products in one run
}

// structure returns the plan's colouring, and finds it on the first call that stop,
// which may be nil, lets finish.
func (p *plan) structure(stop func() bool) *colouring {
	p.source.mu.Lock()
	defer p.source.mu.Unlock()
	if p.colouring != nil {
		return p.colouring
	}
	product, v := p.linearization()
	found, err := sparsity.Find(p.source.graph, product, v, stop)
	c := &colouring{err: err, cuts: found.Cuts}
	if errors.Is(err, sparsity.ErrInterrupted) {
		return c
	}
	if err == nil {
		c.rowStart, c.col = widened(found.Pattern.Start), widened(found.Pattern.Col)
		c.forward, c.reverse = sparsity.Colour(found.Pattern)
		for _, cut := range c.cuts {
			c.rank += cut.Len
		}
		c.batch = batchSize(p.source.graph.Sort(product), v, len(c.forward))
	}
	p.colouring = c
	return c
}

// Products are batched if there are at least minBatch, so that matrix-vector
// products become matrix products and calls on short vectors are shared. A batch
// has at most maxBatch vectors, and maxBatchLen entries in all its nodes.
const (
	minBatch    = 8
	maxBatch    = 64
	maxBatchLen = 1 << 22
)

func batchSize(order []*ir.Node, v *ir.Node, products int) int {
	entries := 1
	for n := range ir.Dependents(order, v) {
		entries += n.Len
	}
	most := min(products, maxBatch, maxBatchLen/entries)
	if most < minBatch {
		return 1
	}
	runs := (products + most - 1) / most
	return (products + runs - 1) / runs
}

// fillingProgram compiles the four products of the plan's colouring.
func (p *plan) fillingProgram() *program {
	g, c := p.source.graph, p.colouring
	product, v := p.linearization()
	z := g.Input(max(c.rank, 1))
	held, seeded := map[*ir.Node]*ir.Node{}, map[*ir.Node]*ir.Node{v: g.Zeros(v.Len)}
	offset := 0
	for _, cut := range c.cuts {
		held[cut], seeded[cut] = g.Zeros(cut.Len), g.View(z, g.Range(offset, cut.Len))
		offset += cut.Len
	}
	sparse := g.Release(product, held)

	stages := make([]exec.Stage, rightStage+1)
	forward, seeds := sparse, v
	if c.batch > 1 {
		forward, seeds = g.Batch(sparse, v, c.batch)
	}
	stages[forwardStage] = exec.Stage{Inputs: []*ir.Node{seeds}, Output: forward}
	if len(c.reverse) > 0 {
		stages[reverseStage] = p.transposed(sparse, v)
	}
	if c.rank > 0 {
		stages[leftStage] = exec.Stage{Inputs: []*ir.Node{z}, Output: g.Release(product, seeded)}
		stages[rightStage] = p.transposed(g.Concat(c.cuts...), v)
	}
	return p.compile(nil, stages[forwardStage:]...)
}

func widened(list []int32) []int {
	wide := make([]int, len(list))
	for i, v := range list {
		wide[i] = int(v)
	}
	return wide
}
