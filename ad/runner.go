package ad

import (
	"bytes"
	"fmt"
	"unsafe"

	"github.com/viji-go/viji/ad/internal/exec"
)

// runner is one function's machine for one program. It remembers for which
// data and point the first two stages have run.
type runner struct {
	machine *exec.Machine
	owner   *function
	version int // of the data; 0 before the first run
	point   []float64
	atPoint bool
	spare   []float64
}

// runner returns the function's runner for a program.
func (f *function) runner(key programKey) *runner {
	r := f.runners[key]
	if r == nil {
		r = &runner{machine: f.plan.program(key).NewMachine(), owner: f}
		f.runners[key] = r
	}
	return r
}

// refresh runs the stage of the data, if they have changed.
func (r *runner) refresh() {
	f := r.owner
	if r.version == f.version {
		return
	}
	if err := f.Validate(); err != nil {
		panic(err)
	}
	for i, value := range f.values {
		r.machine.Bind(dataStage, i, value)
	}
	r.machine.Run(dataStage, nil)
	r.version, r.atPoint = f.version, false
}

// moveTo runs the stages of the data and of the point x, unless they are as before.
func (r *runner) moveTo(x []float64) {
	r.refresh()
	if r.atPoint && bytes.Equal(bytesOf(r.point), bytesOf(x)) {
		return
	}
	r.point = append(r.point[:0], x...)
	r.machine.Bind(pointStage, 0, r.point)
	r.machine.Run(pointStage, nil)
	r.atPoint = true
}

// apply runs a stage on its vectors, any of which may overlap dst.
func (r *runner) apply(stage int, dst []float64, vectors ...[]float64) {
	out := dst
	for i, v := range vectors {
		r.machine.Bind(stage, i, v)
		if overlap(dst, v) {
			r.spare = append(r.spare[:0], dst...)
			out = r.spare
		}
	}
	r.machine.Run(stage, out)
	if &out[0] != &dst[0] {
		copy(dst, out)
	}
}

func bytesOf(x []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(x))), 8*len(x))
}

func overlap(a, b []float64) bool {
	address := func(p *float64) uintptr { return uintptr(unsafe.Pointer(p)) }
	return len(b) > 0 && address(&a[0]) <= address(&b[len(b)-1]) && address(&b[0]) <= address(&a[len(a)-1])
}

// needLen panics unless the argument of a method has the right length.
func needLen(method, argument string, x []float64, n int) {
	if len(x) != n {
		panic(fmt.Sprintf("ad: %s: %s has length %d, want %d", method, argument, len(x), n))
	}
}
