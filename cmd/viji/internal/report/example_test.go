package report_test

import (
	"fmt"

	"github.com/viji-go/viji/cmd/viji/internal/report"
)

func ExampleCount() {
	fmt.Println(report.Count(1, "iteration"), "or", report.Count(7, "iteration"))
	// Output: 1 iteration or 7 iterations
}
