package kernel_test

import (
	"fmt"

	"github.com/viji-go/viji/internal/kernel"
)

func ExampleGemm() {
	a := []float64{
		1, 2, 3,
		4, 5, 6,
	}
	gram := make([]float64, 4)
	kernel.Gemm(false, true, 2, 2, 3, 1, a, 3, a, 3, 0, gram, 2)
	fmt.Println(gram)
	// Output: [14 32 32 77]
}

func ExampleLU() {
	a := []float64{
		0, 2,
		4, 1,
	}
	pivots, x := make([]int, 2), []float64{6, 7}
	if kernel.LU(2, a, 2, pivots) {
		kernel.LUSolve(2, a, 2, pivots, x)
	}
	fmt.Println(x)
	// Output: [1 3]
}
