package kernel

import (
	"os"
	"strings"
)

// A set is a family of kernels. A CPU that runs one also runs those before it.
type set uint8

const portable set = 0

// A trait describes a set. Each architecture lists its own in traits.
type trait struct {
	name string
	// The matrix product works on tiles of its result: tileRows rows of tileBytes bytes.
	tileRows, tileBytes int
	// An operand whose rows are at most nearBytes apart is not worth packing.
	nearBytes int
}

var portableTrait = trait{"portable", 2, portableBytes, 128}

func tileRows() int { return traits[active].tileRows }

func tileCols[T Float]() int { return traits[active].tileBytes / sizeOf[T]() }

func tileOf[T Float]() (rows, cols int) { return tileRows(), tileCols[T]() }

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

// Name returns the kernel set in use: "avx512", "avx2", "neon" or "portable".
func Name() string { return traits[active].name }
