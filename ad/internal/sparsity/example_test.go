package sparsity_test

import (
	"fmt"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/sparsity"
)

// The linear function v + Σv is a diagonal plus a term of rank one.
func ExampleFind() {
	var g ir.Graph
	v := g.Input(1000)
	s, _ := sparsity.Find(&g, g.Binary(ir.Add, v, g.Sum(v)), v, nil)
	forward, reverse := sparsity.Colour(s.Pattern)
	fmt.Println(len(s.Pattern.Col), "entries,", len(s.Cuts), "cut,", len(forward)+len(reverse), "product")
	// Output: 1000 entries, 1 cut, 1 product
}
