package minmax_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/problems/minmax"
	"github.com/viji-go/viji/vi/train"
)

func ExampleNewDirac() {
	game, err := minmax.NewDirac(0, 1)
	if err != nil {
		log.Fatal(err)
	}
	for _, method := range []train.Method{train.Descent{}, train.VIQA{}} {
		res, err := train.Train(context.Background(), game.Problem, game.Start, &train.Settings{Steps: 2000}, method)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%v ends %.1f from the solution\n", method, floats.Norm(res.X, 2))
	}
	// Output:
	// descent ends 0.8 from the solution
	// viqa ends 0.0 from the solution
}
