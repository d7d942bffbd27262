package ad

import (
	"bytes"
	"fmt"
	"unsafe"

	"github.com/viji-go/viji/ad/internal/exec"
	"github.com/viji-go/viji/internal/kernel"
)

// runner is one function's machine for one program. It remembers for which
// data and point the first two stages have run.
type runner struct {
	owner    *function
	revision int // of the data; 0 before the first run
	atPoint  bool

	// One of these is set, by the owner's precision.
	double *machine[float64]
	single *machine[float32]
}

// machine runs a program in the precision P, on vectors of either precision.
type machine[P kernel.Float] struct {
	*exec.Machine[P]
	point, spare []P
	converted    [maxDirections][]P
}

// runner returns the function's runner for a program.
func (f *function) runner(key programKey) *runner {
	r := f.runners[key]
	if r == nil {
		r = &runner{owner: f}
		if p := f.plan.program(key); f.single {
			r.single = &machine[float32]{Machine: p.single().NewMachine()}
		} else {
			r.double = &machine[float64]{Machine: p.double().NewMachine()}
		}
		f.runners[key] = r
	}
	return r
}

// refresh runs the stage of the data, if they have changed.
func (r *runner) refresh() {
	f := r.owner
	if r.revision == f.revision {
		return
	}
	if err := f.Validate(); err != nil {
		panic(err)
	}
	if r.single != nil {
		r.single.load(f.roundedValues())
	} else {
		r.double.load(f.values)
	}
	r.revision, r.atPoint = f.revision, false
}

func (m *machine[P]) load(data [][]P) {
	for i, value := range data {
		m.Bind(dataStage, i, value)
	}
	m.Run(dataStage, nil)
}

func (r *runner) moveTo(x []float64) { moveTo(r, x) }

// moveTo runs the stages of the data and of the point x, unless they are as before.
func moveTo[T kernel.Float](r *runner, x []T) {
	r.refresh()
	if r.single != nil {
		moveMachine(r.single, x, r.atPoint)
	} else {
		moveMachine(r.double, x, r.atPoint)
	}
	r.atPoint = true
}

func moveMachine[P, T kernel.Float](m *machine[P], x []T, atPoint bool) {
	point := kernel.Converted(&m.converted[0], x)
	if atPoint && bytes.Equal(bytesOf(m.point), bytesOf(point)) {
		return
	}
	m.point = append(m.point[:0], point...)
	m.Bind(pointStage, 0, m.point)
	m.Run(pointStage, nil)
}

func (r *runner) apply(stage int, dst []float64, vectors ...[]float64) {
	applyTo(r, stage, dst, vectors...)
}

// applyTo runs a stage on its vectors, any of which may overlap dst.
func applyTo[T kernel.Float](r *runner, stage int, dst []T, vectors ...[]T) {
	if r.single != nil {
		applyMachine(r.single, stage, dst, vectors)
	} else {
		applyMachine(r.double, stage, dst, vectors)
	}
}

func applyMachine[P, T kernel.Float](m *machine[P], stage int, dst []T, vectors [][]T) {
	direct := unsafe.Sizeof(P(0)) == unsafe.Sizeof(T(0))
	for i, v := range vectors {
		m.Bind(stage, i, kernel.Converted(&m.converted[i], v))
		direct = direct && !overlap(dst, v)
	}
	if direct {
		m.Run(stage, kernel.Converted(&m.spare, dst))
		return
	}
	m.spare = kernel.Resize(m.spare, len(dst))
	m.Run(stage, m.spare)
	kernel.Convert(dst, m.spare)
}

func bytesOf[T kernel.Float](x []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(x))), int(unsafe.Sizeof(T(0)))*len(x))
}

func overlap[T kernel.Float](a, b []T) bool {
	address := func(p *T) uintptr { return uintptr(unsafe.Pointer(p)) }
	return len(b) > 0 && address(&a[0]) <= address(&b[len(b)-1]) && address(&b[0]) <= address(&a[len(a)-1])
}

// needLen panics unless the argument of a method has the right length.
func needLen[T kernel.Float](method, argument string, x []T, n int) {
	if len(x) != n {
		panic(fmt.Sprintf("ad: %s: %s has length %d, want %d", method, argument, len(x), n))
	}
}
