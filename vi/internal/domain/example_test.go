package domain_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/internal/domain"
	"github.com/viji-go/viji/vi/train"
)

func ExampleCheckSquare() {
	x := ad.Input(gorgonia.NewGraph(), "x", 3)
	loss, err := ad.Compile(x.Sum(), x)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(domain.CheckSquare(loss))
	_, solving := vi.Solve(context.Background(), vi.Problem{F: loss}, loss.Start(), nil, nil)
	_, training := train.Train(context.Background(), train.Problem{F: loss}, loss.Start(), nil, nil)
	fmt.Println(errors.Is(solving, vi.ErrInvalid), errors.Is(training, vi.ErrInvalid))
	// Output:
	// vi: invalid input: the value has length 1 and x has length 3; for a loss, use ad.Gradient in place of ad.Compile
	// true true
}
