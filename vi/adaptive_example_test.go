package vi_test

import (
	"context"
	"fmt"
	"math"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

// A plain function is enough, even from a start at which it is infinite.
func ExampleAdaptive() {
	excessSupply := vi.Func(1, func(dst, price []float64) {
		dst[0] = math.Sqrt(price[0]) - 8/price[0]
	})
	p := vi.Problem{F: excessSupply, Set: set.NonNegative(1)}
	res, err := vi.Solve(context.Background(), p, []float64{0}, nil, vi.Adaptive{})
	fmt.Printf("%.6f %v %v\n", res.X, res.LinearSolver, err)
	// Output: [4.000000] dense LU <nil>
}
