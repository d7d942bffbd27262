package lower_test

import (
	"fmt"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/lower"
	"github.com/viji-go/viji/ad/internal/tensorop"
)

func ExampleLower() {
	x := lower.NewInput(gorgonia.NewGraph(), "x", tensorop.Shape{3})
	var g ir.Graph
	lowered, _ := lower.Lower(&g, new(lower.Inputs), gorgonia.Nodes{gorgonia.Must(gorgonia.Tanh(x))})
	fmt.Println(lowered[0].Op, "of an", lowered[0].Args[0].Op)
	// Output: tanh of an input
}
