package linsolve

import (
	"errors"
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/linsolve/sparse"
	"github.com/viji-go/viji/vi/oracle"
)

// sparseLU factors the sparse part S, bordered by the face's normals N and, on
// request, by the low-rank terms:
//
//	⎡ S + shift + cK   Nᵀ   U ⎤
//	⎢ −N               0    0 ⎥
//	⎣ −Vᵀ              0    I ⎦
//
// These signs keep a monotone matrix monotone. A ray has its [face.Face.Corner], negated,
// in place of the middle 0. A fixed coordinate keeps its entries as zeros, with 1 on the
// diagonal, so the pattern and its ordering outlive a change of face.
type sparseLU struct {
	lu      sparse.LU
	work    float64 // flops of the last factorisation
	fill    fill
	insist  bool    // on factors, however heavy
	pivoted bool    // whether the last factors were an LU, although regularisation was allowed
	tol     float64 // for the residual of a solve

	rowStart, col []int
	val, rhs      []float64

	// What the pattern was built for.
	sourceStart, sourceCol []int
	runs                   []face.Run
	terms                  int
	support                []bool // terms×n: where U or V has ever been non-zero

	// What the values were assembled for.
	epoch      int // of the system, or 0 if there was a border
	fixed      []bool
	onDiagonal []int32   // where val has it
	diagonal   []float64 // of B
}

// fill is what is known of the size of the sparse factors.
type fill int

const (
	lightFill    fill = iota // or not known yet
	heavyFill                // so GMRES has a try first
	acceptedFill             // heavy, but GMRES has failed
	hopelessFill             // beyond what memory holds
)

// tooLarge reports whether the system is left to GMRES.
func (f *sparseLU) tooLarge() bool { return f.fill == heavyFill || f.fill == hopelessFill }

// acceptFill notes that GMRES has failed, so that heavy factors are worth their price.
func (f *sparseLU) acceptFill() {
	if f.fill == heavyFill {
		f.fill = acceptedFill
	}
}

// load builds the bordered matrix, and returns its order. It reports whether only the diagonal is new.
func (f *sparseLU) load(s *system, b *oracle.Structured, terms int) (size int, onlyDiagonal bool) {
	bordered := terms > 0 || len(s.face.Normals) > 0
	if !bordered && f.epoch == s.epoch && slices.Equal(f.fixed, s.face.Fixed) {
		for i, q := range f.onDiagonal {
			if !s.face.IsFixed(i) {
				f.val[q] = f.diagonal[i] + s.diagonal(i)
			}
		}
		return s.n, true
	}
	grew := terms > 0 && f.extendSupport(b)
	if grew || !f.fits(s, b, terms) {
		f.layOut(s, b, terms)
	}
	f.assemble(s, b)
	f.epoch, f.fixed = s.epoch, append(f.fixed[:0], s.face.Fixed...)
	if bordered {
		f.epoch = 0
	}
	return len(f.rowStart) - 1, false
}

// roomForFactors returns the most numbers that the factors of a matrix of order n may hold.
func roomForFactors(n int) int { return min(sparse.DefaultMaxEntries, Room(n)) }

func (f *sparseLU) estimate(s *system, b *oracle.Structured, terms int) Cost {
	size, _ := f.load(s, b, terms)
	if size >= pollFrom && f.lu.Interrupted != nil && f.lu.Interrupted() {
		return Cost{Flops: math.Inf(1), Entries: math.Inf(1)}
	}
	f.lu.MaxEntries = roomForFactors(size)
	cost, _ := f.lu.Estimate(size, f.rowStart, f.col, f.val) // an error comes with an infinite cost
	return cost
}

func (f *sparseLU) factor(s *system, b *oracle.Structured, terms int) bool {
	size, onlyDiagonal := f.load(s, b, terms)
	if onlyDiagonal && f.lu.Refactor(f.val) {
		return true
	}
	const anyEntries, entriesPerNonzero = 1 << 24, 60 // a plane grid needs about 20
	limited := f.fill == lightFill && !f.insist && f.work == 0
	f.lu.MaxEntries = roomForFactors(size)
	if limited {
		f.lu.MaxEntries = min(max(anyEntries, entriesPerNonzero*len(f.col)), f.lu.MaxEntries)
	}
	err := f.lu.Factor(size, f.rowStart, f.col, f.val)
	// After a success, too large a factor comes from poor pivots, not the pattern.
	if errors.Is(err, sparse.ErrTooLarge) && f.work == 0 && terms == 0 {
		f.fill = hopelessFill
		if limited {
			f.fill = heavyFill
		}
	}
	if err != nil {
		return false
	}
	f.work, f.pivoted = f.lu.Work(), f.lu.Regularization > 0 && !f.lu.IsSymmetric()
	if f.fill == heavyFill {
		f.fill = acceptedFill
	}
	return true
}

func (f *sparseLU) fits(s *system, b *oracle.Structured, terms int) bool {
	return len(f.rowStart) == s.n+len(f.runs)+terms+1 && terms == f.terms &&
		same(f.sourceStart, b.RowStart) && same(f.sourceCol, b.Col) &&
		slices.EqualFunc(f.runs, s.face.Normals, func(r face.Run, a face.Normal) bool { return r == runOf(a) })
}

// same reports whether two patterns are equal, at once if they are one slice.
func same(a, b []int) bool {
	return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0] || slices.Equal(a, b))
}

// extendSupport adds the non-zeros of b's low-rank terms to the support, and
// reports whether any was new.
func (f *sparseLU) extendSupport(b *oracle.Structured) (grew bool) {
	if len(f.support) != b.Rank*b.N {
		f.support, grew = make([]bool, b.Rank*b.N), true
	}
	for i, known := range f.support {
		if !known && (b.U[i] != 0 || b.V[i] != 0) {
			f.support[i], grew = true, true
		}
	}
	return grew
}

func runOf(a face.Normal) face.Run { return face.Run{Start: a.Offset, End: a.Offset + len(a.Values)} }

// layOut builds the pattern, in new slices, as the factors may hold the old.
func (f *sparseLU) layOut(s *system, b *oracle.Structured, terms int) {
	n := s.n
	f.sourceStart, f.sourceCol, f.terms, f.runs = b.RowStart, b.Col, terms, f.runs[:0]
	border := min(terms, narrowTerms) * n
	for _, a := range s.face.Normals {
		f.runs = append(f.runs, runOf(a))
		border += len(a.Values)
	}
	size := n + len(f.runs) + terms
	rowStart, col := make([]int, 1, size+1), make([]int, 0, len(b.Col)+size+2*border)
	first := 0 // the first normal that does not end before the row
	for i := range n {
		var row []int
		if b.RowStart != nil {
			row = b.Col[b.RowStart[i]:b.RowStart[i+1]]
		}
		before := 0
		for before < len(row) && row[before] < i {
			before++
		}
		col = append(col, row[:before]...)
		if before == len(row) || row[before] != i {
			col = append(col, i)
		}
		col = append(col, row[before:]...)
		for first < len(f.runs) && f.runs[first].End <= i {
			first++
		}
		for k := first; k < len(f.runs) && f.runs[k].Start <= i; k++ {
			col = append(col, n+k)
		}
		for k := range terms {
			if f.support[k*n+i] {
				col = append(col, size-terms+k)
			}
		}
		rowStart = append(rowStart, len(col))
	}
	for k := range size - n {
		run := face.Run{End: n}
		if k < len(f.runs) {
			run = f.runs[k]
		}
		for j := run.Start; j < run.End; j++ {
			if k < len(f.runs) || f.support[(k-len(f.runs))*n+j] {
				col = append(col, j)
			}
		}
		col = append(col, n+k)
		rowStart = append(rowStart, len(col))
	}
	f.rowStart, f.col, f.val = rowStart, col, kernel.Resize(f.val, len(col))
}

// assemble writes the values into the pattern.
func (f *sparseLU) assemble(s *system, b *oracle.Structured) {
	n, normals := s.n, s.face.Normals
	col, val := f.col, f.val
	f.onDiagonal, f.diagonal = kernel.Resize(f.onDiagonal, n), kernel.Resize(f.diagonal, n)
	for i := range n {
		p, end := 0, 0
		if b.RowStart != nil {
			p, end = b.RowStart[i], b.RowStart[i+1]
		}
		fixed := s.face.IsFixed(i)
		for q := f.rowStart[i]; q < f.rowStart[i+1]; q++ {
			j, entry := col[q], 0.0
			if p < end && b.Col[p] == j {
				entry = b.Val[p]
				p++
			}
			switch {
			case j == i && fixed:
				entry = 1
			case j == i:
				f.onDiagonal[i], f.diagonal[i] = int32(q), entry
				entry += s.diagonal(i)
			case fixed || j < n && s.face.IsFixed(j):
				entry = 0
			case j >= n:
				entry = borderEntry(normals, b.U, n, j-n, i)
			}
			val[q] = entry
		}
	}
	for k := range len(normals) + f.terms {
		last := f.rowStart[n+k+1] - 1
		for q := f.rowStart[n+k]; q < last; q++ {
			val[q] = 0
			if !s.face.IsFixed(col[q]) {
				val[q] = -borderEntry(normals, b.V, n, k, col[q])
			}
		}
		val[last] = 1
		if k < len(normals) {
			val[last] = -s.face.Corner(normals[k])
		}
	}
}

// borderEntry returns entry i of the border's k-th vector.
func borderEntry(normals []face.Normal, terms []float64, n, k, i int) float64 {
	if k < len(normals) {
		return normals[k].Values[i-normals[k].Offset]
	}
	return terms[(k-len(normals))*n+i]
}

func (f *sparseLU) solve(b []float64) {
	size := len(f.rowStart) - 1
	if size == len(b) {
		f.lu.SolveWithin(b, f.tol)
		return
	}
	f.rhs = kernel.Resize(f.rhs, size)
	clear(f.rhs[copy(f.rhs, b):])
	f.lu.SolveWithin(f.rhs, f.tol)
	copy(b, f.rhs)
}

// cost grows with the mean length of the factors' columns.
func (f *sparseLU) cost() float64 { return math.Sqrt(f.work/float64(len(f.rowStart))) / 6 }
