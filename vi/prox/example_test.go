package prox_test

import (
	"context"
	"fmt"
	"math"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/prox"
	"github.com/viji-go/viji/vi/set"
)

// towards is the gradient of ‖x − b‖²/2.
func towards(b ...float64) vi.Operator {
	return vi.Func(len(b), func(dst, x []float64) {
		for i := range dst {
			dst[i] = x[i] - b[i]
		}
	})
}

func ExampleL1() {
	p := vi.Problem{F: towards(3, 0.5, -2), Prox: prox.L1(3, 1), Set: set.Box(nil, []float64{1.5, 1.5, 1.5})}
	res, err := vi.Solve(context.Background(), p, make([]float64, 3), nil, nil)
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.3f\n", res.X)
	// Output: [1.500 0.000 -1.000]
}

// The barrier g(x) = −Σ log xᵢ has the proximal map (x + √(x² + 4t))/2.
func ExampleEntrywise() {
	barrier := prox.Entrywise(2, func(_ int, x, t float64) float64 { return (x + math.Sqrt(x*x+4*t)) / 2 })
	res, err := vi.Solve(context.Background(), vi.Problem{F: towards(0, 1.5), Prox: barrier}, []float64{5, 5}, nil, nil)
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.3f\n", res.X)
	// Output: [1.000 2.000]
}
