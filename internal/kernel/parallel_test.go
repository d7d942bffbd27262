package kernel

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type taskFunc func(worker, part int)

func (f taskFunc) Run(worker, part int) { f(worker, part) }

// checkParallel counts without atomics, so that the race detector checks the ordering too.
func checkParallel(t *testing.T, parts int, inner func()) {
	runs, busy := make([]int, parts), make([]bool, Workers())
	Parallel(parts, taskFunc(func(worker, part int) {
		assert.False(t, busy[worker])
		busy[worker] = true
		runs[part]++
		inner()
		busy[worker] = false
	}))
	assert.Equal(t, slices.Repeat([]int{1}, parts), runs)
}

func TestParallelRunsEachPartOnce(t *testing.T) {
	var callers sync.WaitGroup
	for range 4 {
		callers.Go(func() {
			for parts := range 40 {
				checkParallel(t, parts, func() { checkParallel(t, 3, runtime.Gosched) })
			}
		})
	}
	callers.Wait()
	for i := range 300 { // catches workers as they spin, as they park and when parked
		checkParallel(t, 2+i%7, func() {})
		for start := time.Now(); time.Since(start) < time.Duration(i)*spinTime/150; {
			runtime.Gosched()
		}
	}
}

// meeting returns a task of two parts that cannot end unless two workers take one each.
func meeting(t *testing.T, then func(worker int)) Task {
	if Workers() < 2 {
		t.Skip("needs two workers")
	}
	old := runtime.GOMAXPROCS(2)
	t.Cleanup(func() { runtime.GOMAXPROCS(old) })
	var arrivals atomic.Int64
	return taskFunc(func(worker, _ int) {
		for both := (arrivals.Add(1) + 1) &^ 1; arrivals.Load() < both; {
			runtime.Gosched()
		}
		then(worker)
	})
}

func TestParallelPassesPanicOn(t *testing.T) {
	for culprit := range 2 {
		task := meeting(t, func(worker int) {
			if worker == culprit {
				panic("trouble")
			}
		})
		require.PanicsWithValue(t, "trouble", func() { Parallel(2, task) })
		require.False(t, pool.taken.Load())
	}
}

func TestIdleWorkersPark(t *testing.T) {
	task := meeting(t, func(worker int) { time.Sleep(time.Duration(worker) * 10 * spinTime) })
	for range 3 {
		Parallel(2, task)
		require.Eventually(t, pool.workers[1].called.parked.Load, time.Minute, time.Millisecond)
	}
}

// testing.AllocsPerRun would not do, since it sets GOMAXPROCS to 1.
func TestParallelDoesNotAllocate(t *testing.T) {
	const calls = 200
	task := meeting(t, func(int) {})
	Parallel(2, task)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for range calls {
		Parallel(2, task)
	}
	runtime.ReadMemStats(&after)
	require.Less(t, after.Mallocs-before.Mallocs, uint64(calls/4)) // the runtime makes a few of its own
}

func TestParallelObeysGOMAXPROCS(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	Parallel(50, taskFunc(func(worker, _ int) {
		assert.Zero(t, worker)
		runtime.Gosched()
	}))
}

func TestConcurrentProducts(t *testing.T) {
	var callers sync.WaitGroup
	for i, trans := range transpositions {
		callers.Go(func() {
			const n = 70
			a, c := slices.Repeat([]float64{float64(i)}, n*n), make([]float64, n*n)
			for range 10 {
				tight(shape{trans, n, n, n}, a, a, c)
				assert.Equal(t, slices.Repeat([]float64{float64(i * i * n)}, n*n), c)
			}
		})
	}
	callers.Wait()
}
