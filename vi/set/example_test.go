package set_test

import (
	"fmt"
	"math"

	"github.com/viji-go/viji/vi/set"
)

func ExampleProduct() {
	s := set.Product(set.Simplex(3, 1), set.NonNegative(2))
	x := []float64{1, 0.5, -1, -2, 2}
	s.Project(x, x)
	fmt.Println(x)
	// Output: [0.75 0.25 0 0 2]
}

func ExampleFunc() {
	ordered := set.Func(2, func(dst, x []float64) { // x[0] ≤ x[1]
		mean := (x[0] + x[1]) / 2
		dst[0], dst[1] = math.Min(x[0], mean), math.Max(x[1], mean)
	})
	x := []float64{3, 1}
	ordered.Project(x, x)
	fmt.Println(x)
	// Output: [2 2]
}

func ExampleValidate() {
	fmt.Println(set.Validate(set.Simplex(3, -1)))
	// Output: invalid set: the simplex is empty: its total is -1
}
