package set

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
)

// parallel is the sine of the angle below which a vector lies in a subspace.
const parallel = 1e-12

// Halfspace returns the set ⟨a, x⟩ ≤ b.
func Halfspace(a []float64, b float64) Set {
	n, length := len(a), kernel.Norm(a)
	switch {
	case !kernel.AllFinite(a) || math.IsNaN(b):
		return invalidf(n, "the halfspace's coefficients are not finite")
	case math.IsInf(b, -1) || length == 0 && b < 0:
		return invalidf(n, "the halfspace is empty: ⟨a, x⟩ is never at most %v", b)
	case length == 0 || math.IsInf(b, 1):
		return Reals(n)
	}
	normal := make([]float64, n)
	for i := range normal {
		normal[i] = a[i] / length
	}
	return &halfspace{normal, b / length}
}

type halfspace struct {
	normal []float64 // of length 1
	level  float64
}

func (h *halfspace) Dim() int { return len(h.normal) }

func (h *halfspace) Project(dst, x []float64) {
	checkLengths(h, dst, x)
	copy(dst, x)
	if kernel.Dot(h.normal, x) > h.level {
		moveOnto(dst, [][]float64{h.normal}, []float64{h.level})
	}
}

func (h *halfspace) Describe(f *face.Face, offset int, z, _ []float64) {
	if kernel.Dot(h.normal, z) > h.level {
		f.Normals = append(f.Normals, face.Normal{Offset: offset, Values: h.normal})
	}
}

func (h *halfspace) Maximize(dst, c []float64) error {
	if kernel.Dot(h.normal, c) < 0 {
		return ErrUnbounded
	}
	boundary := affine{len(c), [][]float64{h.normal}, []float64{h.level}}
	return boundary.Maximize(dst, c)
}

// Affine returns the set Ax = b. Rows may be redundant, if they agree. For m
// rows it takes O(m²n) to build and O(mn) to store and to project on, so many
// sparse equations are better written as constraints of the operator.
func Affine(a mat.Matrix, b []float64) Set {
	if a == nil {
		return invalidf(0, "the affine set's matrix is nil")
	}
	m, n := a.Dims()
	if len(b) != m {
		return invalidf(n, "the affine set has %d rows and %d right-hand sides", m, len(b))
	}
	s := &affine{n: n}
	for i, level := range b {
		row := mat.Row(nil, i, a)
		if !kernel.AllFinite(row) || !kernel.AllFinite(b[i:i+1]) {
			return invalidf(n, "row %d of the affine set is not finite", i)
		}
		if !s.add(row, level) {
			return invalidf(n, "the affine set is empty: row %d cannot hold along with the rows before it", i)
		}
	}
	return s
}

type affine struct {
	n      int
	rows   [][]float64 // orthonormal
	levels []float64
}

// add appends an equation by Gram-Schmidt, and reports whether it can hold.
func (s *affine) add(row []float64, level float64) bool {
	length := kernel.Norm(row)
	size := math.Abs(level) + length*kernel.Norm(s.levels)
	for range 2 { // the second pass removes what rounding left
		for k, q := range s.rows {
			along := kernel.Dot(q, row)
			kernel.Axpy(row, -along, q)
			level -= along * s.levels[k]
		}
	}
	rest := kernel.Norm(row)
	if rest <= parallel*length {
		return math.Abs(level) <= 100*parallel*size
	}
	kernel.Scale(row, 1/rest, row)
	s.rows, s.levels = append(s.rows, row), append(s.levels, level/rest)
	return true
}

func (s *affine) Dim() int { return s.n }

func (s *affine) Project(dst, x []float64) {
	checkLengths(s, dst, x)
	copy(dst, x)
	moveOnto(dst, s.rows, s.levels)
}

// moveOnto projects x on the equations with the given orthonormal rows. A move
// that dwarfs its result leaves an error of its own size times ε, and is repeated.
func moveOnto(x []float64, rows [][]float64, levels []float64) {
	for range 4 {
		longest := 0.0
		for k, q := range rows {
			move := levels[k] - kernel.Dot(q, x)
			kernel.Axpy(x, move, q)
			longest = max(longest, math.Abs(move))
		}
		if longest <= 16*kernel.MaxAbs(x) {
			return
		}
	}
}

func (s *affine) Describe(f *face.Face, offset int, _, _ []float64) { s.DescribeHull(f, offset) }

func (s *affine) DescribeHull(f *face.Face, offset int) {
	for _, q := range s.rows {
		f.Normals = append(f.Normals, face.Normal{Offset: offset, Values: q})
	}
}

func (s *affine) Maximize(dst, c []float64) error {
	copy(dst, c)
	for _, q := range s.rows {
		kernel.Axpy(dst, -kernel.Dot(q, dst), q)
	}
	if kernel.Norm(dst) > parallel*kernel.Norm(c) {
		return ErrUnbounded
	}
	clear(dst)
	s.Project(dst, dst)
	return nil
}

func (s *affine) Diameter() float64 {
	if len(s.rows) == s.n {
		return 0
	}
	return math.Inf(1)
}
