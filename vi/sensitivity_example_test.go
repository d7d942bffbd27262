package vi_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/floats"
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
	observed, outputs, costs := []float64{12, 8, 5}, []float64{1, 1, 1}, []float64{5, 5, 5}
	misfit, gradient := make([]float64, 3), make([]float64, 3)
	for range 60 { // gradient descent on ‖outputs − observed‖²/2
		check(op.SetFloats(cost, costs))
		res, err := vi.Solve(ctx, market, outputs, nil, nil)
		check(err)
		outputs = res.X // the next solve starts here
		derivative, err := vi.Differentiate(ctx, market, res)
		check(err)
		check(derivative.Reverse(gradient, param, floats.SubTo(misfit, outputs, observed)))
		floats.AddScaled(costs, -2, gradient)
	}
	fmt.Printf("costs %.3f give the outputs %.3f\n", costs, outputs)
	// Output: costs [3.200 8.800 13.000] give the outputs [12.000 8.000 5.000]
}
