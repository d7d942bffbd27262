package scaling

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
)

// A link asks that t[i] − t[to] be gap, for the i that holds it.
type link struct {
	to  int
	gap float64
}

// symmetrize returns the t for which the rows of j, times exp(t), are nearest
// to symmetric in magnitude, by least squares on the logarithms. Unless that
// removes most of a clear asymmetry, it returns zeros.
func symmetrize(j *oracle.Structured) []float64 {
	links := linksOf(j)
	t := make([]float64, len(links))
	before := misfit(links, t)
	const evident, widestLog = 1.5, 60
	if before > evident {
		fit(links, t)
		if misfit(links, t) < before/2 && kernel.MaxAbs(t[:j.N]) < widestLog {
			return t[:j.N]
		}
	}
	return make([]float64, j.N)
}

// linksOf links i and k wherever both Jᵢₖ and Jₖᵢ are stored. A low-rank term
// uvᵀ is one more node, linked to each i.
func linksOf(j *oracle.Structured) [][]link {
	links := make([][]link, j.N+j.Rank)
	add := func(i, k int, forth, back float64) {
		if gap := math.Log(math.Abs(back / forth)); kernel.Finite(gap) {
			links[i], links[k] = append(links[i], link{k, gap}), append(links[k], link{i, -gap})
		}
	}
	for i := range len(j.RowStart) - 1 {
		for p := j.RowStart[i]; p < j.RowStart[i+1] && j.Col[p] < i; p++ {
			k := j.Col[p]
			if q, ok := slices.BinarySearch(j.Col[j.RowStart[k]:j.RowStart[k+1]], i); ok {
				add(i, k, j.Val[p], j.Val[j.RowStart[k]+q])
			}
		}
	}
	for k := range j.Rank {
		u, v := j.Term(k)
		balance := kernel.Norm(v) / kernel.Norm(u)
		for i := range u {
			add(i, j.N+k, balance*u[i], v[i])
		}
	}
	return links
}

// misfit returns the root mean square of what t leaves of the gaps.
func misfit(links [][]link, t []float64) float64 {
	sum, count := 0.0, 1e-300
	for i, own := range links {
		for _, l := range own {
			sum, count = sum+square(t[i]-t[l.to]-l.gap), count+1
		}
	}
	return math.Sqrt(sum / count)
}

// fit sets t along a spanning tree of each component, which is exact if the
// gaps agree, averages their disagreement by Gauss-Seidel, and centres it.
func fit(links [][]link, t []float64) {
	seen, queue := make([]bool, len(t)), make([]int, 0, len(t))
	for root := range links {
		if seen[root] || len(links[root]) == 0 {
			continue
		}
		seen[root], queue = true, append(queue[:0], root)
		for head := 0; head < len(queue); head++ {
			for _, l := range links[queue[head]] {
				if !seen[l.to] {
					seen[l.to], t[l.to], queue = true, t[queue[head]]-l.gap, append(queue, l.to)
				}
			}
		}
		mean := 0.0
		for range sweeps {
			mean = 0
			for _, i := range queue {
				sum := 0.0
				for _, l := range links[i] {
					sum += t[l.to] + l.gap
				}
				t[i] = sum / float64(len(links[i]))
				mean += t[i] / float64(len(queue))
			}
		}
		for _, i := range queue {
			t[i] -= mean
		}
	}
}
