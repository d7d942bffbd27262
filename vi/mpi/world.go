package mpi

import (
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"regexp"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/viji-go/viji/internal/collective"
	"github.com/viji-go/viji/internal/launcher"
)

// ErrLibrary marks an MPI library that is missing or unknown, or is not the launcher's.
var ErrLibrary = errors.New("mpi: no usable MPI library")

// lastWords is how long a rank waits before it reports that another has left. If
// it exited at once, the launcher could end the other before that has said why.
const lastWords = 500 * time.Millisecond

// World is all the ranks of a job, as one of them sees it. It is a train.Group.
//
// Every rank must make the same calls in the same order. If one makes another call,
// or closes its world, the calls of the rest return an error from then on.
type World struct {
	group    *collective.Group
	finalize func() error // nil without MPI
	crowded  bool         // the ranks here outnumber their cores
	waited   atomic.Bool  // for lastWords
}

var opened atomic.Bool

// Open joins the job that mpiexec or srun started. Without a launcher it returns a
// world of one. Under a launcher, a process can open its world only once, and must
// close it: if it exits without, the launcher kills the ranks that are still at work.
//
// It looks for the launcher's MPI where the system looks for libraries, unless
// VIJI_MPI_LIBRARY gives the file. Ranks that share cores divide them, by lowering
// GOMAXPROCS, unless that is set in the environment.
func Open() (*World, error) {
	launch, launched := launcher.Detect()
	if !launched {
		return &World{group: collective.Alone()}, nil
	}
	if opened.Load() {
		return nil, errors.New("mpi: the world was opened before, and MPI can start only once in a process")
	}
	w, err := join(launch)
	if err != nil {
		return nil, err
	}
	opened.Store(true)
	if launch.Size > 0 && w.Size() != launch.Size || w.Rank() != launch.Rank {
		return nil, fmt.Errorf("%w: MPI takes this process for rank %d of %d, and the launcher that set %s does not; "+
			"use the mpiexec that came with the library, or give srun the --mpi that it needs",
			ErrLibrary, w.Rank(), w.Size(), launch.Variable)
	}
	if err := w.divideCores(); err != nil {
		return nil, err
	}
	return w, nil
}

// divideCores keeps the ranks on one machine from each starting a thread on every core.
func (w *World) divideCores() error {
	host, _ := os.Hostname()
	status, _ := os.ReadFile("/proc/self/status") // elsewhere, ranks are not bound to cores
	cores := regexp.MustCompile(`Cpus_allowed:.*`).Find(status)
	places := make([]float64, w.Size())
	places[w.Rank()] = float64(crc32.ChecksumIEEE(append([]byte(host), cores...)))
	if err := w.Sum(places); err != nil {
		return err
	}
	sharers := 0
	for _, place := range places {
		if place == places[w.Rank()] {
			sharers++
		}
	}
	w.crowded = sharers > runtime.NumCPU()
	if sharers > 1 && os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(max(1, runtime.GOMAXPROCS(0)/sharers))
	}
	return nil
}

// Rank returns this process's number, from 0.
func (w *World) Rank() int { return w.group.Rank() }

// Size returns the number of ranks.
func (w *World) Size() int { return w.group.Size() }

// Sum replaces x by its sum over the ranks.
func (w *World) Sum(x []float64) error { return w.report(w.group.Sum(x)) }

// Sum32 is Sum in float32.
func (w *World) Sum32(x []float32) error { return w.report(w.group.Sum32(x)) }

// Broadcast returns rank 0's message.
func (w *World) Broadcast(message []byte) ([]byte, error) {
	message, err := w.group.Broadcast(message)
	return message, w.report(err)
}

// Agree lets a failure on one rank end them all. Call it after a step that may fail on
// some ranks, such as reading their data. It returns nil if every rank passes nil.
// Otherwise each rank gets its own error, or else that of the first rank with one.
//
// A rank may call Agree with an error in place of any other call. The others then get
// the error from whichever call they make.
func (w *World) Agree(err error) error { return w.report(w.group.Agree(err)) }

func (w *World) report(err error) error {
	if errors.Is(err, collective.ErrLeft) && !w.waited.Swap(true) {
		time.Sleep(lastWords)
	}
	return err
}

// Close leaves the job, once every other rank has come to its next call. If that is
// not Close too, the job has failed: all get an error, and the launcher reports it
// when they exit. So it is safe to defer Close. A second call does nothing.
func (w *World) Close() error {
	switch err := w.group.Close(); {
	case errors.Is(err, collective.ErrClosed):
		return nil
	case err != nil || w.finalize == nil:
		return err
	}
	return w.finalize()
}
