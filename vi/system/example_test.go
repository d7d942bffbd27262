package system_test

import (
	"context"
	"fmt"
	"log"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/system"
)

// The equations 6 − 2y − x/2 = 0 and x³ − y − 5.5 = 0, with x, y ≥ 0. The second
// rises in x, and the first rises in y once its sign is changed.
func ExampleSystem_Match() {
	g := gorgonia.NewGraph()
	x, y := ad.Input(g, "x"), ad.Input(g, "y")
	rows, err := ad.New(ad.Exprs{y.Scale(-2).Sub(x.Scale(0.5)).Add(ad.Number(6)), x.Mul(x).Mul(x).Sub(y).Sub(ad.Number(5.5))}, ad.Exprs{x, y})
	if err != nil {
		log.Fatal(err)
	}
	start := []float64{1, 1}
	m, err := system.System{F: rows, Lower: []float64{0, 0}, Start: start}.Match()
	if err != nil {
		log.Fatal(err)
	}
	res, err := vi.Solve(context.Background(), m.Problem, start, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("rows %v with signs %v give %.3f\n", m.Row, m.Sign, res.X)
	// Output: rows [1 0] with signs [1 -1] give [2.000 2.500]
}
