package gan

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTheDefaultDesignFitsEveryShape(t *testing.T) {
	for height := MinSide; height <= MaxSide; height++ {
		for width := MinSide; width <= MaxSide; width++ {
			s := ImageShape{Channels: 3, Height: height, Width: width, Classes: 10}
			require.NoError(t, DefaultImageDesign(s).CheckImages(s), s)
		}
	}
}

// The critic takes real and generated images alike, so building the game checks their shape.
func TestOddSidesAreDoubledBack(t *testing.T) {
	for _, s := range []ImageShape{{1, 4, 4, 1}, {3, 37, 22, 2}, {1, 5, 63, 3}} {
		d := DefaultImageDesign(s)
		d.Batch, d.GP = 2, 1
		_, err := NewForImages(d, s, 0, nil)
		require.NoError(t, err, s)
	}
}
