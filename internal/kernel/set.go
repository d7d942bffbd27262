package kernel

import (
	"os"
	"strings"
)

// A set is a family of kernels. A CPU that runs one also runs those before it.
type set uint8

const (
	portable set = iota
	avx2
	avx512
)

var traits = [...]struct {
	name string
	// The matrix product works on tiles of tileRows×tileCols values of its result.
	tileRows, tileCols int
}{
	portable: {"portable", 2, portableCols},
	avx2:     {"avx2", 6, 8},
	avx512:   {"avx512", 8, 16},
}

var active = limit(supported(), os.Getenv("VIJI_KERNEL"))

// limit returns the set with the given name if that is below best, and best otherwise.
func limit(best set, name string) set {
	for s := range best {
		if strings.EqualFold(strings.TrimSpace(name), traits[s].name) {
			return s
		}
	}
	return best
}

// Name returns the kernel set in use: "avx512", "avx2" or "portable".
func Name() string { return traits[active].name }
