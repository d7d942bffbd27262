// Package ranktest runs tests on several ranks: as goroutines, which need no MPI,
// or as processes under a launcher.
package ranktest

import (
	"sync"

	"github.com/viji-go/viji/internal/collective"
	"github.com/viji-go/viji/internal/kernel"
)

// Run calls f on each of n ranks at once, and returns their results by rank. A rank
// closes its group when f returns, as a program does.
func Run[R any](n int, f func(g *collective.Group) (R, error)) ([]R, []error) {
	results, errs := make([]R, n), make([]error, n)
	m := &meeting{buffers: make([]any, n)}
	m.over.L = &m.mu
	var wg sync.WaitGroup
	for rank := range n {
		wg.Go(func() {
			g := collective.New(rank, n, seat{m, rank})
			defer g.Close() //nolint:errcheck // the ranks that were left behind report it
			results[rank], errs[rank] = f(g)
		})
	}
	wg.Wait()
	return results, errs
}

// A meeting is where the ranks leave their buffers, for the last of them to combine.
type meeting struct {
	mu             sync.Mutex
	over           sync.Cond
	buffers        []any
	arrived, round int
}

// A seat is one rank's [collective.Transport].
type seat struct {
	*meeting
	rank int
}

func (s seat) Max(x []float64) error   { return reduce(s, x, 0, kernel.Max) }
func (s seat) Sum(x []float64) error   { return reduce(s, x, 0, kernel.Add) }
func (s seat) Sum32(x []float32) error { return reduce(s, x, 0, kernel.Add) }

func (s seat) Broadcast(data []byte, root int) error {
	return reduce(s, data, root, func(_, _, _ []byte) {})
}

// reduce folds every buffer into the root's, and copies that to all.
func reduce[T any](s seat, x []T, root int, fold func(dst, a, b []T)) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.buffers[s.rank] = x
	s.arrived++
	if s.arrived < len(s.buffers) {
		for round := s.round; round == s.round; {
			s.over.Wait()
		}
		return nil
	}
	result := s.buffers[root].([]T)
	for _, other := range s.buffers[1:] {
		fold(result, result, other.([]T))
	}
	for _, other := range s.buffers {
		copy(other.([]T), result)
	}
	s.arrived, s.round = 0, s.round+1
	s.over.Broadcast()
	return nil
}
