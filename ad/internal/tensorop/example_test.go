package tensorop_test

import (
	"fmt"

	"github.com/viji-go/viji/ad/internal/tensorop"
)

func ExampleMatMul() {
	op, _ := tensorop.MatMul(tensorop.Shape{7, 2, 3}, tensorop.Shape{3})
	fmt.Println(op.Shape)
	_, err := tensorop.MatMul(tensorop.Shape{2, 3}, tensorop.Shape{2})
	fmt.Println(err)
	// Output:
	// (7, 2)
	// shapes (2, 3) and (2) do not fit a matrix product
}
