// Package scaling finds units for the rows and the variables of a Jacobian J.
//
// Rows and columns scaled apart would ruin a monotone J, so it works in two
// stages. The first scales rows alone, and only if that makes |J| clearly more
// symmetric, which undoes rows that were written in different units. The second
// scales each row and its column alike, until all have entries of one size.
package scaling

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/oracle"
)

const (
	// tolerated is the spread in size, of rows or of columns, that is left alone.
	tolerated = 1000
	// widest bounds a variable's unit, and its inverse.
	widest = 0x1p100
	sweeps = 10
)

// Units says that diag(Row)·J·diag(Col) is well scaled. Col holds powers of two.
type Units struct{ Row, Col []float64 }

// Dense returns units for j, or false if it needs none. The coordinates of a
// coupled run share theirs.
func Dense(j *mat.Dense, coupled []face.Run) (Units, bool) {
	n := j.RawMatrix().Rows
	sizes := make([]float64, 3*n)
	rows, cols, magnitudes := sizes[:n], sizes[n:2*n], sizes[2*n:]
	for i := range n {
		kernel.Abs(magnitudes, j.RawRowView(i))
		rows[i] = kernel.MaxAbs(magnitudes)
		kernel.Max(cols, cols, magnitudes)
	}
	if even(rows, coupled) && even(cols, coupled) {
		return Units{}, false
	}
	return find(Compress(j), coupled)
}

// Compress returns the entries of j that are not zero.
func Compress(j *mat.Dense) *oracle.Structured {
	n := j.RawMatrix().Rows
	s := &oracle.Structured{N: n, RowStart: make([]int, 1, n+1)}
	for i := range n {
		for k, a := range j.RawRowView(i) {
			if a != 0 {
				s.Col, s.Val = append(s.Col, k), append(s.Val, a)
			}
		}
		s.RowStart = append(s.RowStart, len(s.Col))
	}
	return s
}

// Structured is [Dense] for a sparse plus low-rank j.
func Structured(j *oracle.Structured, coupled []face.Run) (Units, bool) {
	rows, cols := make([]float64, j.N), make([]float64, j.N)
	for i := range len(j.RowStart) - 1 {
		for p := j.RowStart[i]; p < j.RowStart[i+1]; p++ {
			a := math.Abs(j.Val[p])
			raise(&rows[i], a)
			raise(&cols[j.Col[p]], a)
		}
	}
	for k := range j.Rank {
		u, v := j.Term(k)
		topU, topV := kernel.MaxAbs(u), kernel.MaxAbs(v)
		for i := range u {
			raise(&rows[i], math.Abs(u[i])*topV)
			raise(&cols[i], math.Abs(v[i])*topU)
		}
	}
	if even(rows, coupled) && even(cols, coupled) {
		return Units{}, false
	}
	const small = 300 // where the entries of the sum, which tell more, are cheap
	if j.Rank > 0 && j.N <= small {
		var dense mat.Dense
		j.DenseTo(&dense)
		return Dense(&dense, coupled)
	}
	return find(j, coupled)
}

func raise(top *float64, a float64) {
	if a > *top {
		*top = a
	}
}

// even reports whether the sizes that are not zero are of one order.
func even(sizes []float64, coupled []face.Run) bool {
	for _, r := range coupled {
		kernel.Fill(sizes[r.Start:r.End], kernel.MaxAbs(sizes[r.Start:r.End]))
	}
	least := kernel.MaxAbs(sizes) / tolerated
	for _, a := range sizes {
		if a < least && a != 0 {
			return false
		}
	}
	return true
}

func find(j *oracle.Structured, coupled []face.Run) (Units, bool) {
	ratio := symmetrize(j) // log(Row/Col)
	share(ratio, coupled)
	u := Units{Row: make([]float64, j.N), Col: make([]float64, j.N)}
	common := make([]float64, j.N) // log √(Row·Col)
	set := func() {
		for i, t := range ratio {
			u.Row[i], u.Col[i] = math.Exp(common[i]+t/2), math.Exp(common[i]-t/2)
		}
	}
	logSize := make([]float64, j.N)
	for range sweeps {
		set()
		u.logSizes(logSize, j)
		share(logSize, coupled)
		kernel.Axpy(common, -0.5, logSize)
		const balanced = 0.3 // in the logarithm, which rounding to powers of two moves as much
		if kernel.MaxAbs(logSize) < balanced {
			break
		}
	}
	// The variables keep their mean unit, and J its mean size.
	kernel.Affine(common, 1, common, -kernel.Sum(common)/float64(j.N))
	for i, t := range ratio {
		u.Col[i] = powerOfTwo((common[i] - t/2) / math.Ln2)
		u.Row[i] = u.Col[i] * math.Exp(t)
	}
	return u, kernel.AllFinite(u.Row)
}

// logSizes stores, for each i, the logarithm of the root mean square of the
// scaled entries in row and column i, less its mean. Empty ones get 0.
func (u Units) logSizes(dst []float64, j *oracle.Structured) {
	clear(dst)
	count := make([]float64, j.N)
	for i := range len(j.RowStart) - 1 {
		for p := j.RowStart[i]; p < j.RowStart[i+1]; p++ {
			if k := j.Col[p]; j.Val[p] != 0 {
				a := u.Row[i] * j.Val[p] * u.Col[k]
				dst[i], count[i] = dst[i]+a*a, count[i]+1
				dst[k], count[k] = dst[k]+a*a, count[k]+1
			}
		}
	}
	for k := range j.Rank { // a term counts as one entry
		left, right := j.Term(k)
		sumLeft, sumRight := 0.0, 0.0
		for i := range left {
			sumLeft += square(u.Row[i] * left[i])
			sumRight += square(u.Col[i] * right[i])
		}
		for i := range left {
			dst[i] += (square(u.Row[i]*left[i])*sumRight + square(u.Col[i]*right[i])*sumLeft) / float64(j.N)
		}
	}
	for i, sum := range dst {
		dst[i] = math.Log(sum/max(count[i], 1)) / 2
	}
	center(dst)
}

// center subtracts their mean from the finite entries, and zeroes the others.
func center(x []float64) {
	sum, count := 0.0, 0.0
	for _, a := range x {
		if kernel.Finite(a) {
			sum, count = sum+a, count+1
		}
	}
	for i, a := range x {
		x[i] = 0
		if kernel.Finite(a) {
			x[i] = a - sum/count
		}
	}
}

func powerOfTwo(exponent float64) float64 {
	return min(max(math.Exp2(math.Round(exponent)), 1/widest), widest)
}

func square(a float64) float64 { return a * a }

// share gives each coupled run its mean.
func share(x []float64, coupled []face.Run) {
	for _, r := range coupled {
		kernel.Fill(x[r.Start:r.End], kernel.Sum(x[r.Start:r.End])/float64(r.End-r.Start))
	}
}

// ApplyDense scales j in place.
func (u Units) ApplyDense(j *mat.Dense) {
	for i, r := range u.Row {
		row := j.RawRowView(i)
		kernel.Mul(row, row, u.Col)
		kernel.Scale(row, r, row)
	}
}

// ApplyStructured scales j in place.
func (u Units) ApplyStructured(j *oracle.Structured) {
	for i := range len(j.RowStart) - 1 {
		for p := j.RowStart[i]; p < j.RowStart[i+1]; p++ {
			j.Val[p] *= u.Row[i] * u.Col[j.Col[p]]
		}
	}
	for k := range j.Rank {
		left, right := j.Term(k)
		kernel.Mul(left, left, u.Row)
		kernel.Mul(right, right, u.Col)
	}
}
