package atomicfile_test

import (
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"

	"github.com/viji-go/viji/internal/atomicfile"
)

// A write that fails leaves the earlier file as it was.
func ExampleWrite() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	path := filepath.Join(dir, "result.txt")
	for _, failure := range []error{nil, errors.New("interrupted")} {
		_ = atomicfile.Write(path, func(w io.Writer) error {
			fmt.Fprint(w, "failure: ", failure)
			return failure
		})
	}
	text, err := os.ReadFile(path)
	fmt.Println(string(text), errors.Join(err, os.RemoveAll(dir)) == nil)
	// Output: failure: <nil> true
}
