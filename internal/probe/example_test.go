package probe_test

import (
	"context"
	"fmt"

	"github.com/viji-go/viji/internal/probe"
	"github.com/viji-go/viji/vi/set"
)

// scaling is F(x) = c·x in the plane.
type scaling float64

func (scaling) Dim() int                  { return 2 }
func (c scaling) Eval(dst, x []float64)   { dst[0], dst[1] = float64(c)*x[0], float64(c)*x[1] }
func (c scaling) JVP(dst, _, v []float64) { c.Eval(dst, v) }
func (c scaling) VJP(dst, _, u []float64) { c.Eval(dst, u) }

func ExampleRun() {
	for _, f := range []scaling{3, -2} {
		found := probe.Run(context.Background(), probe.Subject{F: f, Set: set.Reals(2), Start: []float64{1, 1}, Tangent: func([]float64) {}})
		fmt.Printf("L₀ = %.1f, monotone: %v\n", found.L0, found.Curvature >= 0)
	}
	// Output:
	// L₀ = 3.0, monotone: true
	// L₀ = 2.0, monotone: false
}
