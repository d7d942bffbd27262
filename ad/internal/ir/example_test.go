package ir_test

import (
	"fmt"

	"github.com/viji-go/viji/ad/internal/ir"
)

// The gradient of ‖x‖³ is 3·(xᵀx)^½·x: the root and the cube have merged.
func ExampleGraph_Pullback() {
	var g ir.Graph
	x := g.Input(5)
	norm := g.Power(g.Sum(g.Power(x, 2)), 0.5)
	for _, n := range g.Sort(g.Pullback(g.Power(norm, 3), g.Number(1), x)...) {
		fmt.Println(n.Op, n.Len, n.Value)
	}
	// Output:
	// const 1 3
	// input 5 0
	// matmul 1 0
	// powconst 1 0.5
	// mul 1 0
	// mulstrong 5 0
}
