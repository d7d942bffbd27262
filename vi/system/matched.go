package system

import (
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
)

// matched is an operator whose component j is sign[j] times row[j] of f, or zero
// if that is none.
type matched struct {
	f         Operator
	row       []int
	sign      []float64
	scratch   []float64
	unmatched oracle.Structured
}

// operator returns f in the order of the matching.
func (m *matching) operator(f Operator) Operator {
	for j, i := range m.row {
		if i != j || m.sign[j] != 1 {
			return &matched{f: f, row: m.row, sign: m.sign, scratch: make([]float64, len(m.row))}
		}
	}
	return f
}

func (m *matched) Dim() int                           { return len(m.row) }
func (m *matched) Sparsity() (oracle.Sparsity, error) { return m.f.Sparsity() }

func (m *matched) reorder(dst, rows []float64) {
	for j, i := range m.row {
		dst[j] = 0
		if i != none {
			dst[j] = m.sign[j] * rows[i]
		}
	}
}

func (m *matched) Eval(dst, x []float64) {
	m.f.Eval(m.scratch, x)
	m.reorder(dst, m.scratch)
}

func (m *matched) JVP(dst, x, v []float64) {
	m.f.JVP(m.scratch, x, v)
	m.reorder(dst, m.scratch)
}

func (m *matched) VJP(dst, x, u []float64) {
	clear(m.scratch)
	for j, i := range m.row {
		if i != none {
			m.scratch[i] = m.sign[j] * u[j]
		}
	}
	m.f.VJP(dst, x, m.scratch)
}

func (m *matched) StructuredJacobian(dst *oracle.Structured, x []float64) {
	from := &m.unmatched
	m.f.StructuredJacobian(from, x)
	*dst = oracle.Structured{N: from.N, Rank: from.Rank, Val: dst.Val[:0], U: kernel.Resize(dst.U, len(from.U)), V: append(dst.V[:0], from.V...)}
	for k := range from.Rank {
		m.reorder(dst.U[k*dst.N:], from.U[k*dst.N:])
	}
	if from.RowStart == nil {
		return
	}
	dst.RowStart, dst.Col = make([]int, dst.N+1), make([]int, 0, len(from.Col))
	for j, i := range m.row {
		if i != none {
			for p := from.RowStart[i]; p < from.RowStart[i+1]; p++ {
				dst.Col, dst.Val = append(dst.Col, from.Col[p]), append(dst.Val, m.sign[j]*from.Val[p])
			}
		}
		dst.RowStart[j+1] = len(dst.Col)
	}
}
