package exec

import (
	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/internal/kernel"
)

// shortRun is the length below which a plain loop beats a kernel call.
const shortRun = 8

// gather sets dst[i] = src[m.At(from+i)].
func gather[T kernel.Float](dst, src []T, m *ir.Map, from int) {
	if m.Index == nil {
		gatherAxes(dst, src[m.Offset:], m.Axes, from)
		return
	}
	gatherListed(dst, src, m.Index[from:from+len(dst)])
}

// gatherListed sets dst[i] = src[index[i]].
func gatherListed[T kernel.Float](dst, src []T, index []int32) {
	dst = dst[:len(index)]
	i := 0
	for ; i < len(index)-3; i += 4 {
		dst[i], dst[i+1], dst[i+2], dst[i+3] = src[index[i]], src[index[i+1]], src[index[i+2]], src[index[i+3]]
	}
	for ; i < len(index); i++ {
		dst[i] = src[index[i]]
	}
}

// addListed adds src[i] to dst[index[i]].
func addListed[T kernel.Float](dst, src []T, index []int32) {
	for i, v := range src[:len(index)] {
		dst[index[i]] += v
	}
}

func gatherAxes[T kernel.Float](dst, src []T, axes []ir.Axis, from int) {
	a := axes[0]
	if len(axes) == 1 {
		gatherRun(dst, src[from*a.Stride:], a.Stride)
		return
	}
	at := 0
	if from > 0 {
		at, from = from/a.Inner*a.Stride, from%a.Inner
	}
	for ; len(dst) > 0; at, from = at+a.Stride, 0 {
		n := min(a.Inner-from, len(dst))
		if len(axes) == 2 {
			gatherRun(dst[:n], src[at+from*axes[1].Stride:], axes[1].Stride)
		} else {
			gatherAxes(dst[:n], src[at:], axes[1:], from)
		}
		dst = dst[n:]
	}
}

func gatherRun[T kernel.Float](dst, src []T, stride int) {
	switch {
	case stride == 1 && len(dst) >= shortRun:
		copy(dst, src)
	case stride == 0 && len(dst) >= shortRun:
		kernel.Fill(dst, src[0])
	default:
		for i := range dst {
			dst[i] = src[i*stride]
		}
	}
}

// scatter adds its parts to zeros, or copies them if they tile the result.
type scatter[T kernel.Float] struct {
	dst   place
	len   int
	tiled bool
	parts []scatterPart
}

type scatterPart struct {
	src   place
	to    *ir.Map
	table *table // of to, if its runs are short
}

func newScatter[T kernel.Float](v *value) *scatter[T] {
	s := &scatter[T]{dst: v.place(), len: v.Len, tiled: v.Tiled}
	for k, a := range v.args {
		if inPlace := v.Tiled && a.store == v.store && a.offset == v.offset+v.Maps[k].Offset; !inPlace {
			s.parts = append(s.parts, scatterPart{a.place(), v.Maps[k], newTable(v.Maps[k])})
		}
	}
	return s
}

func (s *scatter[T]) run(m *Machine[T]) {
	dst := m.vector(s.dst, s.len)
	if !s.tiled {
		clear(dst)
	}
	for _, p := range s.parts {
		switch src := m.vector(p.src, p.to.Len); {
		case s.tiled:
			copy(dst[p.to.Offset:], src)
		case p.table != nil:
			addByTable(dst, src, p.table)
		case p.to.Index == nil:
			addAxes(dst[p.to.Offset:], src, p.to.Axes)
		default:
			addListed(dst, src, p.to.Index)
		}
	}
}

func addAxes[T kernel.Float](dst, src []T, axes []ir.Axis) {
	switch a := axes[0]; {
	case len(axes) > 1:
		for i := range a.N {
			addAxes(dst[i*a.Stride:], src[i*a.Inner:(i+1)*a.Inner], axes[1:])
		}
	case a.Stride == 1 && a.N >= shortRun:
		kernel.Add(dst[:a.N], dst, src)
	case a.Stride == 0 && a.N >= shortRun:
		dst[0] += kernel.Sum(src)
	default:
		for i, v := range src {
			dst[i*a.Stride] += v
		}
	}
}

// flip transposes each matrix of a batch, by blocks that suit the cache.
type flip[T kernel.Float] struct {
	dst, src          place
	batch, rows, cols int
}

// isFlip reports whether m transposes the last two axes of a dense tensor, and they are not tiny.
func isFlip(m *ir.Map) bool {
	n := len(m.Axes)
	if n != 2 && n != 3 {
		return false
	}
	cols, rows := m.Axes[n-2], m.Axes[n-1]
	return cols.N*rows.N >= minRun*minRun/4 && cols.Stride == 1 && rows.Stride == cols.N && (n == 2 || m.Axes[0].Stride == m.Axes[0].Inner)
}

func newFlip[T kernel.Float](v *value) *flip[T] {
	m, src := v.Maps[0], v.args[0].place()
	src.offset += m.Offset
	rows, cols := m.Axes[len(m.Axes)-1].N, m.Axes[len(m.Axes)-2].N
	return &flip[T]{v.place(), src, v.Len / (rows * cols), rows, cols}
}

func (f *flip[T]) run(m *Machine[T]) {
	n := f.rows * f.cols
	dst, src := m.vector(f.dst, f.batch*n), m.vector(f.src, f.batch*n)
	for at := 0; at < len(dst); at += n {
		kernel.Transpose(dst[at:at+n], src[at:at+n], f.rows, f.cols)
	}
}

// reduceMax runs ir.ReduceMax.
type reduceMax[T kernel.Float] struct {
	dst, src place
	ir.Dims
}

func (r *reduceMax[T]) run(m *Machine[T]) {
	dst, src := m.vector(r.dst, r.M*r.N), m.vector(r.src, r.M*r.K*r.N)
	for i := range r.M {
		best, block := dst[i*r.N:(i+1)*r.N], src[i*r.K*r.N:(i+1)*r.K*r.N]
		if r.N >= shortRun {
			copy(best, block)
			for k := 1; k < r.K; k++ {
				kernel.Max(best, best, block[k*r.N:])
			}
			continue
		}
		for j := range best {
			largest := block[j]
			for at := j + r.N; at < len(block); at += r.N {
				largest = max(largest, block[at])
			}
			best[j] = largest
		}
	}
}
