package exec_test

import (
	"fmt"

	"github.com/viji-go/viji/ad/internal/exec"
	"github.com/viji-go/viji/ad/internal/ir"
)

// x² belongs to the first stage, and is computed once for both values of v.
func ExampleCompile() {
	var g ir.Graph
	x, v := g.Input(2), g.Input(2)
	m := exec.Compile[float64](&g,
		exec.Stage{Inputs: []*ir.Node{x}},
		exec.Stage{Inputs: []*ir.Node{v}, Output: g.Binary(ir.Mul, g.Power(x, 2), v)},
	).NewMachine()
	m.Bind(0, 0, []float64{2, 3})
	m.Run(0, nil)
	product := make([]float64, 2)
	for _, value := range [][]float64{{1, 1}, {10, -1}} {
		m.Bind(1, 0, value)
		m.Run(1, product)
		fmt.Println(product)
	}
	// Output:
	// [4 9]
	// [40 -9]
}
