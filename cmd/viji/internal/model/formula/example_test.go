package formula_test

import (
	"fmt"

	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
)

// A power binds more tightly than a sign.
func ExampleFormat_Parse() {
	n, err := formula.Format(1).Parse("-x^2")
	fmt.Println(n.Kind == formula.Negation, n.Args[0].Text, err)
	// Output: true ^ <nil>
}
