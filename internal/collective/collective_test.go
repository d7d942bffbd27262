package collective_test

import (
	"fmt"
	"io"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/internal/collective"
	"github.com/viji-go/viji/internal/collective/ranktest"
)

var calls = map[string]func(*collective.Group) error{
	"Sum":          func(g *collective.Group) error { return g.Sum(make([]float64, 2)) },
	"a longer Sum": func(g *collective.Group) error { return g.Sum(make([]float64, 3)) },
	"Sum32":        func(g *collective.Group) error { return g.Sum32(make([]float32, 2)) },
	"Agree":        func(g *collective.Group) error { return g.Agree(nil) },
	"Broadcast": func(g *collective.Group) error {
		_, err := g.Broadcast([]byte("text"))
		return err
	},
}

// oddOneOut has one of three ranks do something else. It returns each rank's error
// from that, and from a sum that all make afterwards.
func oddOneOut(rank int, odd, usual func(*collective.Group) error) (first, next []error) {
	return ranktest.Run(3, func(g *collective.Group) (error, error) {
		call := usual
		if g.Rank() == rank {
			call = odd
		}
		return call(g), g.Sum(make([]float64, 1))
	})
}

func TestAnErrorTakesThePlaceOfAnyCall(t *testing.T) {
	cause := fmt.Errorf("reading: %w", io.EOF)
	for name, call := range calls {
		for failing := range 3 {
			first, next := oddOneOut(failing, func(g *collective.Group) error { return g.Agree(cause) }, call)
			for rank, err := range first {
				require.ErrorIs(t, err, io.EOF, name)
				require.NotErrorIs(t, err, os.ErrNotExist, name)
				require.NoError(t, next[rank], name)
				if rank != failing {
					require.EqualError(t, err, fmt.Sprintf("on rank %d: reading: EOF", failing), name)
				}
			}
		}
	}
}

func TestDifferentCallsFailOnEveryRank(t *testing.T) {
	for name, call := range calls {
		for oddName, odd := range calls {
			first, next := oddOneOut(1, odd, call)
			for _, err := range append(first, next...) {
				if name == oddName {
					require.NoError(t, err, name)
				} else {
					require.ErrorContains(t, err, "out of step", "%s beside %s", oddName, name)
				}
			}
		}
		first, next := oddOneOut(2, (*collective.Group).Close, call)
		for _, err := range append(first, next[:2]...) {
			require.EqualError(t, err, "rank 2 left the job early", name)
		}
		require.ErrorIs(t, next[2], collective.ErrClosed)
	}
}
