package vi_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

// Three firms sell at the price 100/√Σq, and firm i has the marginal cost
// cᵢ + qᵢ. Which costs explain the outputs that were observed?
func ExampleDifferentiate() {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	g := gorgonia.NewGraph()
	q, cost := ad.Input(g, "q", 3), ad.Data(g, "cost", []float64{5, 5, 5}, 3)
	price := q.Sum().Pow(-0.5).Scale(100)
	op, err := ad.New(cost.Add(q).Sub(price).Add(q.Mul(price).Div(q.Sum()).Scale(0.5)), q)
	check(err)
	param, err := op.Parameter(cost)
	check(err)

	ctx, market := context.Background(), vi.Problem{F: op, Set: set.NonNegative(3)}
	observed, outputs, misfit := []float64{12, 8, 5}, []float64{1, 1, 1}, make([]float64, 3)
	solve := func(costs []float64) *vi.Result {
		check(op.SetFloats(cost, costs))
		res, err := vi.Solve(ctx, market, outputs, &vi.Settings{Tol: 1e-12}, nil)
		check(err)
		outputs = res.X // the next solve starts here
		floats.SubTo(misfit, outputs, observed)
		return res
	}
	fit, err := optimize.Minimize(optimize.Problem{
		Func: func(costs []float64) float64 {
			solve(costs)
			return floats.Dot(misfit, misfit) / 2
		},
		Grad: func(dst, costs []float64) {
			derivative, err := vi.Differentiate(ctx, market, solve(costs))
			check(err)
			check(derivative.Reverse(dst, param, misfit))
		},
	}, []float64{5, 5, 5}, &optimize.Settings{GradientThreshold: 1e-7}, nil)
	check(err)
	fmt.Printf("costs %.3f give the outputs %.3f\n", fit.X, solve(fit.X).X)
	// Output: costs [3.200 8.800 13.000] give the outputs [12.000 8.000 5.000]
}
