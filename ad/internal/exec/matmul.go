package exec

import (
	"slices"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/internal/kernel"
)

// productSum runs ir.MatMul, or a sum of several, which add to one result.
type productSum[T kernel.Float] struct {
	dst        place
	batch, len int // len is that of one result in the batch
	terms      []product[T]
	strong     bool
}

type product[T kernel.Float] struct {
	ir.Dims
	a, b place
}

func newProductSum[T kernel.Float](v *value) *productSum[T] {
	s := &productSum[T]{dst: v.place()}
	for _, term := range v.products {
		s.terms = append(s.terms, product[T]{term.Dims, term.args[0].place(), term.args[1].place()})
	}
	s.batch, s.len = s.terms[0].Batch, v.Len/s.terms[0].Batch
	s.strong = slices.ContainsFunc(s.terms, func(p product[T]) bool { return p.Strong })
	return s
}

// sharedProducts is the number of multiplications from which a batch is shared between cores.
const sharedProducts = 1 << 18

func (s *productSum[T]) run(m *Machine[T]) {
	switch {
	case s.batch >= 2*kernel.Workers() && s.batch*s.len*s.terms[0].K >= sharedProducts:
		m.share(s, s.batch)
	case s.strong && s.batch == 1 && s.len >= 4*partLen:
		s.multiply(m, 0)
		m.share((*nanScan[T])(s), (s.len+partLen-1)/partLen)
	default:
		for i := range s.batch {
			s.runPart(m, 0, i)
		}
	}
}

func (s *productSum[T]) runPart(m *Machine[T], _, i int) {
	s.multiply(m, i)
	if s.strong {
		s.redoNaNs(m, i, 0, s.len)
	}
}

// nanScan is redoNaNs for a large result, in which each core reads what it wrote.
type nanScan[T kernel.Float] productSum[T]

func (s *nanScan[T]) runPart(m *Machine[T], _, part int) {
	(*productSum[T])(s).redoNaNs(m, 0, part*partLen, min(s.len, (part+1)*partLen))
}

// item returns the i-th vector of the given length from a place on.
func (m *Machine[T]) item(p place, i, length int) []T {
	return m.slots[p.slot][p.offset+i*length:][:length]
}

// multiply computes the i-th result of the batch.
func (s *productSum[T]) multiply(m *Machine[T], i int) {
	c := m.item(s.dst, i, s.len)
	for k := range s.terms {
		p := &s.terms[k]
		p.multiply(c, m.item(p.a, i, p.M*p.K), m.item(p.b, i, p.K*p.N), T(min(k, 1)))
	}
}

// multiply sets c = a·b + beta·c, for a beta of 0 or 1.
func (p *product[T]) multiply(c, a, b []T, beta T) {
	aRows, aCols, bRows, bCols := p.M, p.K, p.K, p.N
	if p.TransA {
		aRows, aCols = aCols, aRows
	}
	if p.TransB {
		bRows, bCols = bCols, bRows
	}
	switch {
	case len(c) == 1 && beta == 0:
		c[0] = kernel.Dot(a, b)
	case p.N == 1:
		kernel.Gemv(p.TransA, aRows, aCols, 1, a, aCols, b, beta, c)
	case p.M == 1:
		kernel.Gemv(!p.TransB, bRows, bCols, 1, b, bCols, a, beta, c)
	default:
		kernel.Gemm(p.TransA, p.TransB, p.M, p.N, p.K, 1, a, aCols, b, bCols, beta, c, p.N)
	}
}

// redoNaNs computes the NaN entries in a range of the i-th result again, with
// strong products. Any other entry met no 0·∞ and is right, so the usual case
// costs only a scan.
func (s *productSum[T]) redoNaNs(m *Machine[T], i, from, to int) {
	c := m.item(s.dst, i, s.len)
	if !kernel.HasNaN(c[from:to]) {
		return
	}
	for at := from; at < to; at++ {
		if isNaN(c[at]) {
			c[at] = 0
			for k := range s.terms {
				p := &s.terms[k]
				c[at] += p.entry(m.item(p.a, i, p.M*p.K), m.item(p.b, i, p.K*p.N), at)
			}
		}
	}
}

// strides returns the steps between the rows of a, the columns of b, and the terms in each.
func strides(d ir.Dims) (aRow, aStep, bCol, bStep int) {
	aRow, aStep, bCol, bStep = d.K, 1, 1, d.N
	if d.TransA {
		aRow, aStep = 1, d.M
	}
	if d.TransB {
		bCol, bStep = d.K, 1
	}
	return aRow, aStep, bCol, bStep
}

func (p *product[T]) entry(a, b []T, at int) T {
	aRow, aStep, bCol, bStep := strides(p.Dims)
	row, col, sum := a[at/p.N*aRow:], b[at%p.N*bCol:], T(0)
	for k := 0; k < p.K && !isNaN(sum); k++ {
		if x, y := row[k*aStep], col[k*bStep]; !p.Strong || x != 0 && y != 0 {
			sum += x * y
		}
	}
	return sum
}
