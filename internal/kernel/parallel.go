package kernel

import (
	"runtime"
	"sync/atomic"
	"time"
)

// Task is work that splits into independent parts.
type Task interface {
	// Run does one part. Within one call of Parallel, no two concurrent Runs share a worker.
	Run(worker, part int)
}

const (
	maxWorkers = 64
	// spinTime is how long a goroutine polls before it parks. Waking a parked thread takes
	// about as long, so neither choice can waste much more than the other.
	spinTime = 100 * time.Microsecond
)

// The pool runs one call of Parallel at a time. Worker 0 is the caller; the others are
// goroutines that start on first use and then stay.
var pool = workerPool{workers: make([]worker, min(max(runtime.NumCPU(), runtime.GOMAXPROCS(0)), maxWorkers))}

type workerPool struct {
	workers []worker
	taken   atomic.Bool

	// Only the caller that took the pool writes these, before it invites anyone.
	started int
	team    []worker
	task    Task

	failure atomic.Pointer[failure]
}

// A failure is the value of a panic on its way from a worker to the caller.
type failure struct{ value any }

// The states of a worker. The caller moves it from idle to invited, and back if it is late.
const (
	idle int32 = iota
	invited
	working
)

type worker struct {
	// Parts next to end are this worker's share. Others take from it once theirs are done, so
	// that successive tasks of one size tend to find their data in the same core's cache.
	next atomic.Int64
	end  int64

	state          atomic.Int32
	called, rested bell      // ring when state becomes invited, and when work ends
	_              [128]byte // keeps workers off each other's cache lines
}

// Workers returns a fixed upper bound on the goroutines that one call of Parallel uses.
func Workers() int { return len(pool.workers) }

// Parallel runs every part of t once, on at most Workers and at most GOMAXPROCS goroutines, the
// caller included. A call that finds the workers busy, as a nested one does, runs its parts
// itself as worker 0. A panic in any part reaches the caller.
func Parallel(parts int, t Task) {
	if parts > 1 {
		if size := min(parts, Workers(), runtime.GOMAXPROCS(0)); size > 1 && pool.taken.CompareAndSwap(false, true) {
			pool.run(size, parts, t)
			return
		}
	}
	for part := range parts {
		t.Run(0, part)
	}
}

func (p *workerPool) run(size, parts int, t Task) {
	p.team, p.task = p.workers[:size], t
	for id := range p.team {
		p.team[id].next.Store(int64(parts) * int64(id) / int64(size))
		p.team[id].end = int64(parts) * int64(id+1) / int64(size)
	}
	for p.started < size-1 {
		p.started++
		w := &p.workers[p.started]
		w.called.wake, w.rested.wake = make(chan struct{}, 1), make(chan struct{}, 1)
		go p.serve(p.started)
	}
	for id := 1; id < size; id++ {
		p.team[id].state.Store(invited)
		p.team[id].called.ring()
	}
	defer p.dismiss()
	p.work(0)
}

func (p *workerPool) work(id int) {
	for i := range p.team {
		share := &p.team[(id+i)%len(p.team)]
		for part := share.next.Add(1) - 1; part < share.end; part = share.next.Add(1) - 1 {
			p.task.Run(id, int(part))
		}
	}
}

// dismiss waits for the workers that came, and frees the pool.
func (p *workerPool) dismiss() {
	for id := 1; id < len(p.team); id++ {
		if w := &p.team[id]; !w.state.CompareAndSwap(invited, idle) {
			w.rested.await(&w.state, idle)
		}
	}
	failed := p.failure.Swap(nil)
	p.task = nil
	p.taken.Store(false)
	if failed != nil {
		panic(failed.value)
	}
}

func (p *workerPool) serve(id int) {
	w := &p.workers[id]
	for {
		w.called.poll(&w.state, invited)
		if w.state.CompareAndSwap(invited, working) {
			p.assist(id)
		}
	}
}

func (p *workerPool) assist(id int) {
	defer func() {
		if value := recover(); value != nil {
			p.failure.Store(&failure{value})
		}
		p.workers[id].state.Store(idle)
		p.workers[id].rested.ring()
	}()
	p.work(id)
}

// A bell lets one goroutine wait for another to change a state.
type bell struct {
	parked atomic.Bool
	wake   chan struct{}
}

// ring must follow the change of state.
func (b *bell) ring() {
	if b.parked.Load() && b.parked.CompareAndSwap(true, false) {
		b.wake <- struct{}{}
	}
}

// poll spins and then parks, until state is want or the bell rings. A worker that wakes too late
// for one task thus spins again, and is in time for the next.
func (b *bell) poll(state *atomic.Int32, want int32) {
	if spin(state, want) {
		return
	}
	b.parked.Store(true)
	if state.Load() != want || !b.parked.CompareAndSwap(true, false) {
		<-b.wake
	}
}

func (b *bell) await(state *atomic.Int32, want int32) {
	for state.Load() != want {
		b.poll(state, want)
	}
}

func spin(state *atomic.Int32, want int32) bool {
	const polls = 1000 // between looks at the clock
	start := time.Now()
	for range spinTime / (polls / 10) { // a poll takes over 0.1 ns; the bound is for clocks that stand still
		for range polls {
			if state.Load() == want {
				return true
			}
		}
		if time.Since(start) > spinTime {
			break
		}
	}
	return false
}
