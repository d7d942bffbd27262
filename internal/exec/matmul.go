package exec

import (
	"math"

	"github.com/viji-go/viji/internal/ir"
	"github.com/viji-go/viji/internal/kernel"
)

// matMul runs ir.MatMul.
type matMul struct {
	ir.Dims
	dst, a, b place
}

func newMatMul(v *value) *matMul {
	return &matMul{v.Dims, v.place(), v.args[0].place(), v.args[1].place()}
}

// sharedProducts is the number of multiplications from which a batch is shared between cores.
const sharedProducts = 1 << 18

func (s *matMul) run(m *Machine) {
	switch {
	case s.Batch >= 2*kernel.Workers() && s.Batch*s.M*s.K*s.N >= sharedProducts:
		m.share(s, s.Batch)
	case s.Strong && s.Batch == 1 && s.M*s.N >= 4*partLen:
		s.multiply(s.operands(m, 0))
		m.share((*nanScan)(s), (s.M*s.N+partLen-1)/partLen)
	default:
		for i := range s.Batch {
			s.runPart(m, 0, i)
		}
	}
}

// operands returns the result and the factors of one product of the batch.
func (s *matMul) operands(m *Machine, i int) (c, a, b []float64) {
	at := func(p place, length int) []float64 { return m.slots[p.slot][p.offset+i*length:][:length] }
	return at(s.dst, s.M*s.N), at(s.a, s.M*s.K), at(s.b, s.K*s.N)
}

func (s *matMul) runPart(m *Machine, _, i int) {
	c, a, b := s.operands(m, i)
	s.multiply(c, a, b)
	if s.Strong {
		s.redoNaNs(c, a, b, 0, len(c))
	}
}

// nanScan is redoNaNs for a large result, in which each core reads what it wrote.
type nanScan matMul

func (s *nanScan) runPart(m *Machine, _, part int) {
	c, a, b := (*matMul)(s).operands(m, 0)
	(*matMul)(s).redoNaNs(c, a, b, part*partLen, min(len(c), (part+1)*partLen))
}

func (s *matMul) multiply(c, a, b []float64) {
	aRows, aCols, bRows, bCols := s.M, s.K, s.K, s.N
	if s.TransA {
		aRows, aCols = aCols, aRows
	}
	if s.TransB {
		bRows, bCols = bCols, bRows
	}
	switch {
	case len(c) == 1:
		c[0] = kernel.Dot(a, b)
	case s.N == 1:
		kernel.Gemv(s.TransA, aRows, aCols, 1, a, aCols, b, 0, c)
	case s.M == 1:
		kernel.Gemv(!s.TransB, bRows, bCols, 1, b, bCols, a, 0, c)
	default:
		kernel.Gemm(s.TransA, s.TransB, s.M, s.N, s.K, 1, a, aCols, b, bCols, 0, c, s.N)
	}
}

// redoNaNs computes the NaN entries of c[from:to] again with strong products. Any
// other entry met no 0·∞ and is right, so the usual case costs only a scan.
func (s *matMul) redoNaNs(c, a, b []float64, from, to int) {
	if !kernel.HasNaN(c[from:to]) {
		return
	}
	aRow, aStep, bCol, bStep := s.K, 1, 1, s.N
	if s.TransA {
		aRow, aStep = 1, s.M
	}
	if s.TransB {
		bCol, bStep = s.K, 1
	}
	for at := from; at < to; at++ {
		if !math.IsNaN(c[at]) {
			continue
		}
		row, col, sum := a[at/s.N*aRow:], b[at%s.N*bCol:], 0.0
		for k := 0; k < s.K && !math.IsNaN(sum); k++ {
			sum += ir.StrongProduct(row[k*aStep], col[k*bStep])
		}
		c[at] = sum
	}
}
