package exec

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
)

// byRows is the operands of ir.Take and ir.Put.
type byRows struct {
	dst, src, indices            place
	dstLen, srcLen, count, width int
}

func newByRows(v *value) byRows {
	return byRows{v.place(), v.args[0].place(), v.args[1].place(), v.Len, v.args[0].Len, v.args[1].Len, v.Dims.N}
}

// rowAt returns the row of a table that an index names, or nil.
func rowAt[T kernel.Float](table []T, index T, width int) []T {
	if !(index >= 0 && float64(index) < float64(len(table)/width)) || T(int(index)) != index {
		return nil
	}
	return table[int(index)*width:][:width]
}

// take runs ir.Take.
type take[T kernel.Float] byRows

func (t *take[T]) run(m *Machine[T]) {
	dst, table := m.vector(t.dst, t.dstLen), m.vector(t.src, t.srcLen)
	for i, index := range m.vector(t.indices, t.count) {
		if to, row := dst[i*t.width:][:t.width], rowAt(table, index, t.width); row != nil {
			copy(to, row)
		} else {
			kernel.Fill(to, T(math.NaN()))
		}
	}
}

// put runs ir.Put.
type put[T kernel.Float] byRows

func (p *put[T]) run(m *Machine[T]) {
	table, src := m.vector(p.dst, p.dstLen), m.vector(p.src, p.srcLen)
	clear(table)
	for i, index := range m.vector(p.indices, p.count) {
		row := rowAt(table, index, p.width)
		if row == nil {
			kernel.Fill(table, T(math.NaN()))
			return
		}
		kernel.Add(row, row, src[i*p.width:][:p.width])
	}
}
