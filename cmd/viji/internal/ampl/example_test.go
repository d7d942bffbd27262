package ampl_test

import (
	"context"
	"fmt"

	"github.com/viji-go/viji/cmd/viji/internal/ampl"
	"github.com/viji-go/viji/vi"
)

func Example() {
	model, err := ampl.Read("testdata/system")
	if err != nil {
		fmt.Println(err)
		return
	}
	solution, err := model.Solve(context.Background(), vi.Settings{})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("code %d at %.4f\n", solution.Code, solution.X)
	// Output: code 0 at [4.0000 3.0000]
}
