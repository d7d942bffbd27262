package facetest_test

import (
	"fmt"

	"github.com/viji-go/viji/vi/internal/face/facetest"
	"github.com/viji-go/viji/vi/set"
)

func ExampleSet() {
	s := facetest.Set(facetest.Rand(1), facetest.Kinds[0], 5)
	fmt.Println(s.Dim(), set.Validate(s))
	// Output: 5 <nil>
}
