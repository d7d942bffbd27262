package chart_test

import (
	"fmt"

	"github.com/viji-go/viji/internal/chart"
)

func ExampleCheckPath() {
	fmt.Println(chart.CheckPath("gap.svg") == nil, chart.CheckPath("gap.doc") == nil)
	// Output: true false
}
