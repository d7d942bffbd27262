package gan_test

import (
	"fmt"

	"github.com/viji-go/viji/internal/gan"
)

// Tables of one column that differ by a shift are that far apart.
func ExampleDistance() {
	fmt.Printf("%.2f\n", gan.Distance([]float64{0, 1, 2}, []float64{2.5, 0.5, 1.5}, 1))
	// Output: 0.50
}
