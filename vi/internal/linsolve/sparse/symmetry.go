package sparse

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
)

// maxAsymmetry is the relative difference up to which two entries count as equal.
// Refinement makes up for it.
const maxAsymmetry = 1e-9

// symmetry finds weights w for the rows of A that make it symmetric: wᵢaᵢⱼ = wⱼaⱼᵢ.
// The Jacobian of a min-max problem has the weight 1 for one player and −1 for the
// other, times whatever a change of units brings.
type symmetry struct {
	a      *pattern
	mirror []int32 // for the entry (i, j), where (j, i) is stored, or none
	lone   []int32 // the entries without a mirror
	weight []float64
	queue  []int32
}

func (s *symmetry) analyse(a *pattern) {
	n := a.size()
	s.a, s.mirror, s.lone = a, kernel.Resize(s.mirror, len(a.col)), s.lone[:0]
	s.weight, s.queue = kernel.Resize(s.weight, n), kernel.Resize(s.queue, n)
	kernel.Fill(s.weight, 1)
	next := s.queue // rows are read in order, so each column is met in order
	copy(next, a.start)
	for i := range int32(n) {
		for p := a.start[i]; p < a.start[i+1]; p++ {
			j := a.col[p]
			q, end := next[j], a.start[j+1]
			for q < end && a.col[q] < i {
				q++
			}
			next[j], s.mirror[p] = q, q
			if q == end || a.col[q] != i {
				s.mirror[p], s.lone = none, append(s.lone, p)
			}
		}
	}
}

// find reports whether there are such weights, and the diagonal is not negative.
func (s *symmetry) find(val []float64) bool {
	for _, p := range s.lone {
		if val[p] != 0 {
			return false
		}
	}
	if s.holds(val) {
		return true
	}
	usable := s.spread(val)
	return usable && s.holds(val)
}

// holds is find for the present weights.
func (s *symmetry) holds(val []float64) bool {
	start, col, weight := s.a.start, s.a.col, s.weight
	for i, w := range weight {
		for p := start[i]; p < start[i+1] && int(col[p]) <= i; p++ {
			j, q := col[p], s.mirror[p]
			if q == none {
				continue
			}
			forth, back := w*val[p], weight[j]*val[q]
			if !(math.Abs(forth-back) <= maxAsymmetry*math.Abs(forth)) || q == p && val[p] < 0 {
				return false
			}
		}
	}
	return true
}

// spread sets the weights along a spanning forest, and reports whether they are usable.
func (s *symmetry) spread(val []float64) bool {
	const widest = 1e100 // so that products of weights and entries stay in range
	a, weight := s.a, s.weight
	clear(weight)
	for root := range int32(len(weight)) {
		if weight[root] != 0 {
			continue
		}
		weight[root] = 1
		queue := s.queue[:1]
		queue[0] = root
		for head := 0; head < len(queue); head++ {
			i := queue[head]
			for p := a.start[i]; p < a.start[i+1]; p++ {
				j := a.col[p]
				if weight[j] != 0 || val[p] == 0 {
					continue
				}
				weight[j] = weight[i] * (val[p] / val[s.mirror[p]])
				if size := math.Abs(weight[j]); !(size < widest && size > 1/widest) {
					kernel.Fill(weight, 1)
					return false
				}
				queue = append(queue, j)
			}
		}
	}
	return true
}
