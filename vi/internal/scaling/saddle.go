package scaling

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/oracle"
)

// Saddle is the structure of a Jacobian whose rows, each times a positive weight,
// make [H −Aᵀ; A G] with H and G symmetric. That of a program with constraints has it.
type Saddle struct {
	// Side is 0 for the variables of H, and 1 for those of G.
	Side []uint8
	// Decoupled has the slopes of the rows that depend on their own variables alone, though other rows depend on those.
	Decoupled map[int]float64
	// Units give the Jacobian that form, with entries up to about 1 in each row.
	Units Units
}

// symmetryTolerance allows for rounding in the entries, and in weights that are long products of them.
const symmetryTolerance = 1e-6

// FindSaddle returns the structure of the sparse part of j. It reports false unless
// there are two sides, no entry of the diagonal is negative, and most other entries have a mirror image.
func FindSaddle(j *oracle.Structured, coupled []face.Run) (Saddle, bool) {
	if j.RowStart == nil || !hasOppositePair(j) {
		return Saddle{}, false
	}
	mirror, ok := mirrored(j)
	if !ok {
		return Saddle{}, false
	}
	side, twoSided := make([]uint8, j.N), false
	weights := make([]float64, j.N) // negative on side 1
	queue := make([]int, 0, j.N)
	for root := range j.N {
		if weights[root] != 0 {
			continue
		}
		weights[root], queue = 1, append(queue[:0], root)
		for head := 0; head < len(queue); head++ {
			i := queue[head]
			for p := j.RowStart[i]; p < j.RowStart[i+1]; p++ {
				if j.Val[p] == 0 || mirror[p] == 0 { // as where a row's units make an entry vanish
					continue
				}
				k, weight := j.Col[p], weights[i]*j.Val[p]/mirror[p]
				if weights[k] == 0 && weight != 0 {
					weights[k], queue = weight, append(queue, k)
				}
				if !(math.Abs(weights[k]-weight) < symmetryTolerance*math.Abs(weight)) {
					return Saddle{}, false
				}
				if weight < 0 {
					side[k], twoSided = 1, true
				}
			}
		}
	}
	slopes := decoupled(j, mirror)
	if !twoSided || !mostlyMirrored(j, mirror, slopes) {
		return Saddle{}, false
	}
	for _, r := range coupled { // a step of one length keeps the sum of a simplex
		for i := r.Start; i < r.End; i++ {
			side[i] = side[r.Start]
		}
	}
	return Saddle{side, slopes, equilibrate(j, weights, coupled)}, true
}

// hasOppositePair reports whether some entry and its mirror image differ in sign, as two sides need. It allocates nothing.
func hasOppositePair(j *oracle.Structured) bool {
	for i := range j.N {
		for p := j.RowStart[i]; p < j.RowStart[i+1]; p++ {
			k := j.Col[p]
			if !(j.Val[p] < 0) {
				continue
			}
			q, found := slices.BinarySearch(j.Col[j.RowStart[k]:j.RowStart[k+1]], i)
			if found && j.Val[j.RowStart[k]+q] > 0 {
				return true
			}
		}
	}
	return false
}

// mostlyMirrored reports whether most entries off the diagonal have a mirror image, leaving out the columns
// of decoupled variables. The few pairs of a general sparse matrix seldom form a cycle, so they fit some weights by chance.
func mostlyMirrored(j *oracle.Structured, mirror []float64, slopes map[int]float64) bool {
	paired, single := 0, 0
	for i := range j.N {
		for p := j.RowStart[i]; p < j.RowStart[i+1]; p++ {
			switch k := j.Col[p]; {
			case k == i || j.Val[p] == 0:
			case mirror[p] != 0:
				paired++
			case slopes[k] == 0:
				single++
			}
		}
	}
	return paired >= single
}

func decoupled(j *oracle.Structured, mirror []float64) map[int]float64 {
	slopes := map[int]float64{}
	for p, k := range j.Col {
		if j.Val[p] == 0 || mirror[p] != 0 {
			continue
		}
		own, others := 0.0, false
		for q := j.RowStart[k]; q < j.RowStart[k+1] && !others; q++ {
			if j.Col[q] == k {
				own = j.Val[q]
			}
			others = j.Col[q] != k && j.Val[q] != 0
		}
		if own > 0 && !others {
			slopes[k] = own
		}
	}
	return slopes
}

// mirrored returns Jₖᵢ for each stored Jᵢₖ, or false if the diagonal has a negative entry.
func mirrored(j *oracle.Structured) (mirror []float64, ok bool) {
	mirror = make([]float64, len(j.Val))
	next := append([]int(nil), j.RowStart...) // in each row, the first entry that no earlier row has passed
	for i := range j.N {
		for p := j.RowStart[i]; p < j.RowStart[i+1]; p++ {
			k := j.Col[p]
			if k == i && j.Val[p] < 0 {
				return nil, false
			}
			q := next[k]
			for q < j.RowStart[k+1] && j.Col[q] < i {
				q++
			}
			next[k] = q
			if q < j.RowStart[k+1] && j.Col[q] == i {
				mirror[p] = j.Val[q]
			}
		}
	}
	return mirror, true
}

// equilibrate returns the units in which j has its symmetric form, and the largest entry
// of each row and column is about 1 (Ruiz, 2001).
func equilibrate(j *oracle.Structured, weights []float64, coupled []face.Run) Units {
	ratio := make([]float64, j.N) // Row/Col
	kernel.Abs(ratio, weights)
	for _, r := range coupled {
		kernel.Fill(ratio[r.Start:r.End], ratio[r.Start])
	}
	u, largest := Units{Row: make([]float64, j.N), Col: make([]float64, j.N)}, make([]float64, j.N)
	kernel.Fill(u.Col, 1)
	for range sweeps {
		kernel.Mul(u.Row, u.Col, ratio)
		u.largestEntries(largest, j)
		for _, r := range coupled {
			kernel.Fill(largest[r.Start:r.End], kernel.MaxAbs(largest[r.Start:r.End]))
		}
		changed := false
		for i, a := range largest {
			_, exponent := math.Frexp(a)
			if half := exponent >> 1; half != 0 { // a is not between ½ and 2
				u.Col[i], changed = min(max(math.Ldexp(u.Col[i], -half), 1/widest), widest), true
			}
		}
		if !changed {
			break
		}
	}
	kernel.Mul(u.Row, u.Col, ratio)
	return u
}

// largestEntries stores the largest scaled entry of each row of the sparse part of j.
func (u Units) largestEntries(dst []float64, j *oracle.Structured) {
	for i := range dst {
		top := 0.0
		for p := j.RowStart[i]; p < j.RowStart[i+1]; p++ {
			raise(&top, math.Abs(j.Val[p])*u.Col[j.Col[p]])
		}
		dst[i] = top * u.Row[i]
	}
}
