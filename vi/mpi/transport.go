//go:build (linux || darwin) && !android && !ios && (amd64 || arm64 || ppc64le)

package mpi

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"syscall"
	"time"
	"unsafe"

	"github.com/ebitengine/purego"

	"github.com/viji-go/viji/internal/collective"
	"github.com/viji-go/viji/internal/launcher"
)

const (
	threadSerialized = 2 // MPI_THREAD_SERIALIZED, in both families
	// maxCount is the entries in one call. For more, MPI maps fresh scratch each time,
	// which takes three times as long as the sum.
	maxCount = 1 << 20

	// MPI waits by spinning, which would starve a rank on the same core. So a rank
	// yields between looks, and it naps in a long wait, or if ranks outnumber cores. Otherwise
	// to nap sooner makes a step slower, as an idle core is slow to wake.
	yieldFor        = 20 * time.Millisecond
	napMicroseconds = 50
	// From this many bytes on, a sum is left to MPI's blocking call, which has its
	// best algorithms. All ranks have just met, so none waits long in it.
	blockFrom = 1 << 16
)

// transport implements [collective.Transport].
type transport struct {
	*library
	owner                    *World
	sigaction, yield, usleep uintptr // of the C library

	request uint64    // an MPI_Request of either family
	done    int32     // a C int
	status  [8]uint64 // room for an MPI_Status
}

// join starts MPI.
func join(launch launcher.Launch) (*World, error) {
	t := new(transport)
	if err := lookUp(purego.RTLD_DEFAULT, []symbol{{&t.sigaction, "sigaction"}, {&t.yield, "sched_yield"}, {&t.usleep, "usleep"}}); err != nil {
		return nil, fmt.Errorf("%w: the C library: %w", ErrLibrary, err)
	}
	// MPI must be finalised by the thread that initialised it.
	results, closing := make(chan error), make(chan struct{})
	go func() {
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := t.start(launch.Family)
		results <- err
		if err == nil {
			<-closing
			results <- call(t.finalize)
		}
	}()
	if err := <-results; err != nil {
		return nil, err
	}
	var rank, size int32
	err := cmp.Or(call(t.commRank, t.world, uintptr(unsafe.Pointer(&rank))), call(t.commSize, t.world, uintptr(unsafe.Pointer(&size))))
	t.owner = &World{group: collective.New(int(rank), int(size), t), finalize: func() error {
		close(closing)
		return <-results
	}}
	return t.owner, err
}

func (t *transport) start(family launcher.Family) (err error) {
	defer t.keepSignals()()
	if t.library, err = load(family); err != nil {
		return err
	}
	var provided int32
	if err := call(t.initThread, 0, 0, threadSerialized, uintptr(unsafe.Pointer(&provided))); err != nil {
		return err
	}
	if provided < threadSerialized {
		return fmt.Errorf("%w: it was built without threads; install one that has MPI_THREAD_SERIALIZED", ErrLibrary)
	}
	return nil
}

// keepSignals returns a function that puts Go's signal handlers back. MPI and the
// libraries under it install their own, with which a nil pointer would no longer
// panic, and Ctrl-C would not reach the program.
func (t *transport) keepSignals() (restore func()) {
	signals := []syscall.Signal{
		syscall.SIGSEGV, syscall.SIGBUS, syscall.SIGFPE, syscall.SIGILL, syscall.SIGABRT, syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP,
	}
	actions := make([][32]uint64, len(signals)) // room for a struct sigaction
	for i, s := range signals {
		_ = call(t.sigaction, uintptr(s), 0, uintptr(unsafe.Pointer(&actions[i]))) // fails only for an unknown signal
	}
	return func() {
		for i, s := range signals {
			_ = call(t.sigaction, uintptr(s), uintptr(unsafe.Pointer(&actions[i])), 0)
		}
	}
}

func (t *transport) Max(x []float64) error   { return reduce(t, x, t.double, t.max) }
func (t *transport) Sum(x []float64) error   { return reduce(t, x, t.double, t.sum) }
func (t *transport) Sum32(x []float32) error { return reduce(t, x, t.float, t.sum) }

func reduce[T float32 | float64](t *transport, x []T, datatype, op uintptr) error {
	for len(x) > 0 {
		var err error
		n := uintptr(min(len(x), maxCount))
		if n*unsafe.Sizeof(x[0]) >= blockFrom {
			err = call(t.allreduce, t.inPlace, uintptr(unsafe.Pointer(&x[0])), n, datatype, op, t.world)
		} else {
			err = t.await(call(t.iallreduce, t.inPlace, uintptr(unsafe.Pointer(&x[0])), n, datatype, op, t.world, uintptr(unsafe.Pointer(&t.request))))
		}
		runtime.KeepAlive(x)
		if err != nil {
			return err
		}
		x = x[n:]
	}
	return nil
}

func (t *transport) Broadcast(data []byte, root int) error {
	for part := range slices.Chunk(data, maxCount) {
		err := t.await(call(t.ibcast, uintptr(unsafe.Pointer(&part[0])), uintptr(len(part)), t.bytes, uintptr(root), t.world, uintptr(unsafe.Pointer(&t.request))))
		runtime.KeepAlive(part)
		if err != nil {
			return err
		}
	}
	return nil
}

// await waits for the request of a call that returned err.
func (t *transport) await(err error) error {
	for began := time.Now(); err == nil; {
		err = call(t.test, uintptr(unsafe.Pointer(&t.request)), uintptr(unsafe.Pointer(&t.done)), uintptr(unsafe.Pointer(&t.status)))
		if t.done != 0 {
			break
		}
		if time.Since(began) < yieldFor && !t.owner.crowded {
			_ = call(t.yield) // cannot fail
		} else {
			_ = call(t.usleep, napMicroseconds) // time.Sleep would take a millisecond; a signal only cuts it short
		}
	}
	return err
}
