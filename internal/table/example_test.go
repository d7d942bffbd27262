package table_test

import (
	"fmt"

	"github.com/viji-go/viji/internal/table"
)

func ExampleParseCSV() {
	t, err := table.ParseCSV("Prices\n\ntown;low;high\nUlm;1,5;2\nGraz;0,75;1.200,5\n", table.Options{RowLabels: true})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(t.Header, t.Labels, t.Values)
	// Output: [low high] [Ulm Graz] [1.5 2 0.75 1200.5]
}
