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
	if s.Batch >= 2*kernel.Workers() && s.Batch*s.M*s.K*s.N >= sharedProducts {
		m.share(s, s.Batch)
		return
	}
	for i := range s.Batch {
		s.runPart(m, 0, i)
	}
}

func (s *matMul) runPart(m *Machine, _, i int) {
	at := func(p place, length int) []float64 { return m.slots[p.slot][p.offset+i*length:][:length] }
	c, a, b := at(s.dst, s.M*s.N), at(s.a, s.M*s.K), at(s.b, s.K*s.N)
	s.multiply(c, a, b)
	if s.Strong && kernel.HasNaN(c) {
		s.redoNaNs(c, a, b)
	}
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

// redoNaNs computes the NaN entries of c again with strong products. Any
// other entry met no 0·∞ and is right, so the usual case costs only a scan.
func (s *matMul) redoNaNs(c, a, b []float64) {
	aRow, aStep, bCol, bStep := s.K, 1, 1, s.N
	if s.TransA {
		aRow, aStep = 1, s.M
	}
	if s.TransB {
		bCol, bStep = s.K, 1
	}
	for at := range c {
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
