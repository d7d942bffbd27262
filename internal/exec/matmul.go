package exec

import (
	"math"

	"github.com/viji-go/viji/internal/ir"
	"github.com/viji-go/viji/internal/kernel"
)

// binary is the places and lengths of a step's result and two operands.
type binary struct {
	dst, a, b          place
	dstLen, aLen, bLen int
}

func newBinary(v *value) binary {
	a, b := v.args[0], v.args[1]
	return binary{v.place(), a.place(), b.place(), v.Len, a.Len, b.Len}
}

func (s *binary) vectors(m *Machine) (dst, a, b []float64) {
	return m.vector(s.dst, s.dstLen), m.vector(s.a, s.aLen), m.vector(s.b, s.bLen)
}

// matMul runs ir.MatMul.
type matMul struct {
	binary
	ir.Dims
}

func (s *matMul) run(m *Machine) {
	dst, a, b := s.vectors(m)
	for i := range s.Batch {
		c, a, b := dst[i*s.M*s.N:][:s.M*s.N], a[i*s.M*s.K:][:s.M*s.K], b[i*s.K*s.N:][:s.K*s.N]
		s.multiply(c, a, b)
		if s.Strong && kernel.HasNaN(c) {
			s.redoNaNs(c, a, b)
		}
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
