package scaling

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/oracle"
)

// ByMagnitude returns units from the sizes of things at the point x, where F is
// f, or false if they would change little. The entries of J alone cannot tell
// quantities in thousands from prices in cents, where ±1 couples the two.
//
// With Xᵢ the size of xᵢ, and Fᵢ = |fᵢ| + Σⱼ|Jᵢⱼ|Xⱼ that of the terms in row i,
// the row and its column are both scaled by √(Xᵢ/Fᵢ). That keeps F monotone.
func ByMagnitude(j *oracle.Structured, x, f []float64, coupled []face.Run) (Units, bool) {
	sizes, terms := Magnitudes(j, x, f)
	logs := make([]float64, j.N)
	for i := range logs {
		logs[i] = math.Log2(sizes[i]/terms[i]) / 2
	}
	center(logs)
	share(logs, coupled)
	const leastChange = 2 // in log₂: a factor under 4 is not worth a change of units
	if kernel.MaxAbs(logs) < leastChange {
		return Units{}, false
	}
	for i, l := range logs {
		sizes[i] = powerOfTwo(l)
	}
	copy(terms, sizes)
	return Units{Row: terms, Col: sizes}, true
}

// Magnitudes returns the size Xᵢ of each variable at x, where F is f, and the size
// |fᵢ| + Σⱼ|Jᵢⱼ|Xⱼ of each row's terms. Xᵢ is |xᵢ|, but for a variable near zero
// it is as large as it must be to matter in some row. Both follow any change of units.
func Magnitudes(j *oracle.Structured, x, f []float64) (sizes, terms []float64) {
	const (
		matters = 0.1 // the share of a row's terms from which a variable does
		rounds  = 2   // so that sizes reach rows whose f and variables are all zero
	)
	sizes, terms = make([]float64, j.N), make([]float64, j.N)
	shares := make([]float64, j.N)
	kernel.Abs(sizes, x)
	termSizes(terms, j, sizes, f)
	for range rounds {
		largestShares(shares, j, terms)
		for i, share := range shares {
			if share > 0 {
				raise(&sizes[i], matters/share)
			}
		}
		termSizes(terms, j, sizes, f)
	}
	return sizes, terms
}

// termSizes stores |f| + |J|·sizes in dst.
func termSizes(dst []float64, j *oracle.Structured, sizes, f []float64) {
	kernel.Abs(dst, f)
	for i := range len(j.RowStart) - 1 {
		for p := j.RowStart[i]; p < j.RowStart[i+1]; p++ {
			dst[i] += math.Abs(j.Val[p]) * sizes[j.Col[p]]
		}
	}
	for k := range j.Rank {
		u, v := j.Term(k)
		sum := 0.0
		for i, vi := range v {
			sum += math.Abs(vi) * sizes[i]
		}
		for i, ui := range u {
			dst[i] += math.Abs(ui) * sum
		}
	}
}

// largestShares stores in dst[k] the largest |Jᵢₖ|/terms[i].
func largestShares(dst []float64, j *oracle.Structured, terms []float64) {
	clear(dst)
	for i := range len(j.RowStart) - 1 {
		for p := j.RowStart[i]; p < j.RowStart[i+1] && terms[i] > 0; p++ {
			raise(&dst[j.Col[p]], math.Abs(j.Val[p])/terms[i])
		}
	}
	for k := range j.Rank {
		u, v := j.Term(k)
		top := 0.0
		for i, ui := range u {
			if terms[i] > 0 {
				raise(&top, math.Abs(ui)/terms[i])
			}
		}
		for i, vi := range v {
			raise(&dst[i], top*math.Abs(vi))
		}
	}
}
