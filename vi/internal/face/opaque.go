package face

import "github.com/viji-go/viji/internal/kernel"

// opaque is a factor that does not know its faces, at x = P(z).
type opaque struct {
	set    Set
	offset int
	z, x   []float64
}

// derivative stores P′(z)·u in dst: the set's own, or a forward difference.
func (o opaque) derivative(dst, u, scratch []float64) {
	if d, ok := o.set.(interface{ Derivative(dst, z, v []float64) }); ok {
		d.Derivative(dst, o.z, u)
		return
	}
	length, size := kernel.MaxAbs(u), kernel.MaxAbs(o.z)
	if length == 0 {
		clear(dst)
		return
	}
	if size == 0 {
		size = 1
	}
	const rootEpsilon = 0x1p-26
	step := rootEpsilon * size / length
	kernel.AxpyTo(scratch, step, u, o.z)
	o.set.Project(dst, scratch)
	kernel.Sub(dst, dst, o.x)
	kernel.Scale(dst, 1/step, dst)
}
