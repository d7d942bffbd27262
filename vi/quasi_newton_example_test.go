package vi_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi"
)

// The rough Jacobian has only the linear part of F, and the pairs find the rest.
func ExampleVIQA_base() {
	f := vi.Func(2, func(dst, x []float64) {
		dst[0] = x[0] + math.Sin(x[0]) + 4*x[1] - 3
		dst[1] = x[1] + math.Sin(x[1]) - 4*x[0] + 2
	})
	rough := vi.JacobianFunc(func(dst *mat.Dense, _ []float64) {
		dst.Copy(mat.NewDense(2, 2, []float64{1, 4, -4, 1}))
	})
	method := vi.VIQA{Update: qn.Multisecant, Base: rough}
	res, err := vi.Solve(context.Background(), vi.Problem{F: f}, []float64{0, 0}, nil, method)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", res.X)
	// Output: [0.70 0.41]
}
