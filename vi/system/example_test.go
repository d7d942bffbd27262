package system_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi/system"
)

// The equations x² + y² = 25 and x − y = 1 have two roots, and the bound y ≥ 0
// picks one. The third equation follows from them, and needs a variable that no
// row uses to keep the operator square.
func ExampleSystem_Solve() {
	g := gorgonia.NewGraph()
	x, y, unused := ad.Input(g, "x"), ad.Input(g, "y"), ad.Input(g, "unused")
	rows, err := ad.New(ad.Exprs{
		x.Mul(x).Add(y.Mul(y)).Sub(ad.Number(25)),
		x.Sub(y).Sub(ad.Number(1)),
		x.Mul(y).Sub(ad.Number(12)),
	}, ad.Exprs{x, y, unused})
	if err != nil {
		log.Fatal(err)
	}
	s := system.System{F: rows, Lower: []float64{math.Inf(-1), 0, 0}}
	res, err := s.Solve(context.Background(), []float64{1, 1, 0}, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", res.X[:2])
	// Output: [4.000 3.000]
}

// A plant has the marginal cost 10 + q and a capacity of 20, and demand is
// q = 70 − price. The plant runs at its capacity, where the price exceeds its cost.
func ExamplePair() {
	g := gorgonia.NewGraph()
	q, price := ad.Input(g, "q"), ad.Input(g, "price")
	rows, err := ad.New(ad.Exprs{
		q.Add(price).Sub(ad.Number(70)),
		q.Add(ad.Number(10)).Sub(price),
	}, ad.Exprs{q, price})
	if err != nil {
		log.Fatal(err)
	}
	s := system.System{F: rows, Pairs: []system.Pair{{Row: 1, Variable: 0, Lower: 0, Upper: 20}}}
	res, err := s.Solve(context.Background(), nil, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", res.X)
	// Output: [20.000 50.000]
}
