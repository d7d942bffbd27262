package oracle_test

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi/oracle"
)

func ExampleStructured() {
	// diag(2, 3) + (1, 1)(10, 20)ᵀ
	j := oracle.Structured{
		N: 2, RowStart: []int{0, 1, 2}, Col: []int{0, 1}, Val: []float64{2, 3},
		Rank: 1, U: []float64{1, 1}, V: []float64{10, 20},
	}
	var dense mat.Dense
	j.DenseTo(&dense)
	product := make([]float64, 2)
	j.MulVecTo(product, []float64{1, -1})
	fmt.Println(dense.RawMatrix().Data, product)
	// Output: [12 20 10 23] [-8 -13]
}

func ExampleBlock() {
	w := oracle.Block{Name: "W", Offset: 1, Shape: []int{2, 3}}
	x := []float64{0, 1, 2, 3, 4, 5, 6, 7}
	fmt.Println(w.Of(x), w.Entry(5))
	// Output: [1 2 3 4 5 6] W[1,2]
}
