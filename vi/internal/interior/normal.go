package interior

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/oracle"
)

// normalEquations is the system of a linear or separable program, with its larger side x eliminated:
//
//	⎡  D   C ⎤ ⎡x⎤   ⎡p⎤
//	⎣ −Cᵀ  G ⎦ ⎣y⎦ = ⎣q⎦,   (G + CᵀD⁻¹C)y = q + CᵀD⁻¹p,
//
// where D and G are diagonal. Fixed variables are left out of C.
type normalEquations struct {
	b      *oracle.Structured
	xs, ys []int32 // the variables of each side
	place  []int32 // of a variable in its side

	c           rows      // C
	weight      []float64 // D⁻¹
	g, diagonal []float64 // G, and the diagonal of G + CᵀD⁻¹C
}

// rows is a sparse matrix.
type rows struct {
	start, col []int32
	val        []float64
}

func (r *rows) row(j int) (col []int32, val []float64) {
	from, to := r.start[j], r.start[j+1]
	return r.col[from:to], r.val[from:to]
}

// isSeparable reports whether b has the form that [normalEquations] needs, for the given sides.
func isSeparable(b *oracle.Structured, side []uint8) bool {
	if b.Rank > 0 || side == nil || len(b.Col) > math.MaxInt32 {
		return false
	}
	for i, s := range side {
		for _, j := range b.Col[b.RowStart[i]:b.RowStart[i+1]] {
			if j != i && side[j] == s {
				return false
			}
		}
	}
	return true
}

func newNormalEquations(b *oracle.Structured, side []uint8) normalEquations {
	var members [2][]int32
	place := make([]int32, b.N)
	for i, s := range side {
		place[i], members[s] = int32(len(members[s])), append(members[s], int32(i))
	}
	xs, ys := members[0], members[1]
	if len(xs) < len(ys) {
		xs, ys = ys, xs
	}
	return normalEquations{
		b: b, xs: xs, ys: ys, place: place,
		weight: make([]float64, len(xs)), g: make([]float64, len(ys)), diagonal: make([]float64, len(ys)),
	}
}

// load takes the values of b + shift·I on the face f. No entry of D or G is less than floor.
func (e *normalEquations) load(f *face.Face, shift, floor float64) {
	b, c := e.b, &e.c
	own := func(i int) float64 {
		d := shift
		if len(f.Curvature) > 0 {
			d += f.Curvature[i]
		}
		for p := b.RowStart[i]; p < b.RowStart[i+1]; p++ {
			if b.Col[p] == i {
				d += b.Val[p]
			}
		}
		return max(d, floor)
	}
	for k, i := range e.ys {
		e.g[k] = own(int(i))
	}
	copy(e.diagonal, e.g)
	c.start, c.col, c.val = append(c.start[:0], 0), c.col[:0], c.val[:0]
	for k, j := range e.xs {
		e.weight[k] = 1 / own(int(j))
		for p := b.RowStart[j]; p < b.RowStart[j+1] && !f.IsFixed(int(j)); p++ {
			if i, a := b.Col[p], b.Val[p]; i != int(j) && !f.IsFixed(i) {
				c.col, c.val = append(c.col, e.place[i]), append(c.val, a)
				e.diagonal[e.place[i]] += e.weight[k] * a * a
			}
		}
		c.start = append(c.start, int32(len(c.col)))
	}
}

// apply stores (G + CᵀD⁻¹C)y in dst.
func (e *normalEquations) apply(dst, y []float64) {
	kernel.Mul(dst, e.g, y)
	for j, w := range e.weight {
		col, val := e.c.row(j)
		val, sum := val[:len(col)], 0.0
		for p, i := range col {
			sum += val[p] * y[i]
		}
		sum *= w
		for p, i := range col {
			dst[i] += val[p] * sum
		}
	}
}

// reduce stores in dst the right side q + CᵀD⁻¹p, where r has p and q.
func (e *normalEquations) reduce(dst, r []float64) {
	for k, i := range e.ys {
		dst[k] = r[i]
	}
	for k, j := range e.xs {
		col, val := e.c.row(k)
		for p, i := range col {
			dst[i] += val[p] * e.weight[k] * r[j]
		}
	}
}

// expand stores in dst the solution with the given y, where r has p and q.
func (e *normalEquations) expand(dst, y, r []float64) {
	for k, i := range e.ys {
		dst[i] = y[k]
	}
	for k, j := range e.xs {
		col, val := e.c.row(k)
		rest := r[j]
		for p, i := range col {
			rest -= val[p] * y[i]
		}
		dst[j] = e.weight[k] * rest
	}
}

// binding returns about how many of the y stand for constraints that bind: those with little of their diagonal from G.
// At a vertex, as many of the x are off their bounds.
func (e *normalEquations) binding() (count float64) {
	for i, g := range e.g {
		count += 1 - g/e.diagonal[i]
	}
	return count
}
