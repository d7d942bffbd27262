package model_test

import (
	"context"
	"fmt"
	"log"

	"github.com/viji-go/viji/cmd/viji/internal/model"
)

func ExampleOpen() {
	file, err := model.Open("../../../../problems/models/cournot.yaml")
	if err != nil {
		log.Fatal(err)
	}
	m, err := file.Build()
	if err != nil {
		log.Fatal(err)
	}
	answer, err := m.Solve(context.Background(), model.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(answer.Status, m.EntryName(0))
	// Output: converged q[A]
}
