package qn_test

import (
	"fmt"
	"log"

	"github.com/viji-go/viji/qn"
)

// Two orthogonal pairs teach Broyden's update the matrix [1 2; −2 1].
func ExampleMatrix() {
	j, err := qn.New(2, qn.Options{Update: qn.Broyden})
	if err != nil {
		log.Fatal(err)
	}
	j.Push([]float64{1, 0}, []float64{1, -2})
	j.Push([]float64{0, 1}, []float64{2, 1})

	x := make([]float64, 2)
	if err := j.SolveShifted(x, []float64{6, 2}, 1); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", x)
	// Output: [1.000 2.000]
}
