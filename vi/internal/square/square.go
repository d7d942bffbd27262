package square

import (
	"fmt"

	"github.com/viji-go/viji/vi/oracle"
)

// function is what ad.Compile returns. It has an operator's methods, whatever
// the length of its value.
type function interface {
	oracle.Validator
	Len() int
}

// Check returns an error if f says that it has more or fewer values than variables.
func Check(f oracle.Operator) error {
	if g, ok := f.(function); ok && g.Len() != f.Dim() {
		return fmt.Errorf("the value has length %d and x has length %d; for a loss, use ad.Gradient in place of ad.Compile", g.Len(), f.Dim())
	}
	return nil
}
