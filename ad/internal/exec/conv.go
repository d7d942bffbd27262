package exec

import (
	"math"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/internal/kernel"
)

// convolution runs ir.Conv.
type convolution[T kernel.Float] struct {
	*ir.ConvDims
	plan      *kernel.ConvPlan[T]
	dst, a, b place
}

func newConvolution[T kernel.Float](v *value) *convolution[T] {
	return &convolution[T]{v.Conv, kernel.NewConvPlan[T](v.Conv.Convolution, v.Conv.Result), v.place(), v.args[0].place(), v.args[1].place()}
}

func (c *convolution[T]) run(m *Machine[T]) {
	roles := c.Result.Operands()
	dst, a, b := m.vector(c.dst, c.Len(c.Result)), m.vector(c.a, c.Len(roles[0])), m.vector(c.b, c.Len(roles[1]))
	mayHoldNaN := m.convolver.Run(c.plan, dst, a, b)
	if !mayHoldNaN || !c.Strong {
		return
	}
	// As for matrix products, only a NaN can have met 0·∞.
	for at, v := range dst {
		if math.IsNaN(float64(v)) {
			dst[at] = c.strongEntry(a, b, at)
		}
	}
}

func (c *convolution[T]) strongEntry(a, b []T, at int) (sum T) {
	for i, j := range c.Terms(c.Result, at) {
		if a[i] != 0 && b[j] != 0 {
			sum += a[i] * b[j]
		}
		if math.IsNaN(float64(sum)) {
			break
		}
	}
	return sum
}
