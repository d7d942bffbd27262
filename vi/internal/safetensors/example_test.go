package safetensors_test

import (
	"bytes"
	"fmt"
	"log"

	"github.com/viji-go/viji/vi/internal/safetensors"
)

func ExampleRead() {
	var stored bytes.Buffer
	weights := safetensors.File{Tensors: map[string]safetensors.Tensor{"w": {Shape: []int{1, 2}, Data: []float64{0.5, -3}}}}
	if err := weights.Write(&stored); err != nil {
		log.Fatal(err)
	}
	file, err := safetensors.Read(bytes.NewReader(stored.Bytes()), int64(stored.Len()))
	fmt.Println(file.Tensors["w"], err)
	// Output: {[1 2] [0.5 -3]} <nil>
}
