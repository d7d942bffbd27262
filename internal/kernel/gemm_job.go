package kernel

import "sync"

// A result of at most smallResult values is shared out by cutting its sums in at most splitParts,
// whose number depends on the shape alone.
const (
	smallResult = 1024
	splitParts  = 16
)

// A job is a product cut into parts, with the space that its workers need.
type job[T Float] struct {
	product[T]
	form form

	// A part covers rows×cols values of the result, or else depth terms of every sum.
	rows, cols, depth int

	scratch  [maxWorkers]*scratch[T]
	partials [splitParts * smallResult]T
	next     *job[T]
}

// Finished jobs wait in a list for reuse. A sync.Pool would drop them at each collection.
type jobList[T Float] struct {
	sync.Mutex
	jobs *job[T]
}

var (
	spareDouble jobList[float64]
	spareSingle jobList[float32]
)

func spareJobs[T Float]() *jobList[T] {
	if list, ok := any(&spareDouble).(*jobList[T]); ok {
		return list
	}
	return any(&spareSingle).(*jobList[T])
}

func newJob[T Float]() *job[T] {
	spare := spareJobs[T]()
	spare.Lock()
	defer spare.Unlock()
	j := spare.jobs
	if j == nil {
		return new(job[T])
	}
	spare.jobs = j.next
	return j
}

func (j *job[T]) release() {
	j.product = product[T]{}
	for _, s := range j.scratch[:Workers()] {
		if s != nil {
			s.source = nil
		}
	}
	spare := spareJobs[T]()
	spare.Lock()
	defer spare.Unlock()
	j.next, spare.jobs = spare.jobs, j
}

func (j *job[T]) run(p *product[T], f form) {
	j.form = f
	if p.work() < parallelWork {
		j.compute(p, 0)
		return
	}
	j.product = *p
	if p.m*p.n <= smallResult && p.k > blockDepth {
		j.splitSums()
	} else {
		j.splitResult()
	}
}

// splitSums gives each part a stretch of k, and adds the parts' results in order.
func (j *job[T]) splitSums() {
	j.depth = max(evenStep(j.k, blockDepth, 8), divideUp(j.k, 8*splitParts)*8)
	parts, size := divideUp(j.k, j.depth), j.m*j.n
	Parallel(parts, j)
	total := j.partials[:size]
	for part := 1; part < parts; part++ {
		add(total, total, j.partials[part*size:])
	}
	j.mergeResult(total)
}

// splitResult gives each part a block of C.
func (j *job[T]) splitResult() {
	const partWork = 1 << 16
	unit := 2 * tileRows()
	j.depth, j.cols = 0, j.n
	if j.form == packed {
		j.cols = min(j.n, blockCols)
	} else if j.m <= 2*unit {
		j.cols = evenStep(j.n, max(64, j.n/8), 32)
	}
	across, rows := divideUp(j.n, j.cols), max(unit, partWork/j.cols/(j.k+4))
	switch {
	case j.form == packed && j.k > blockDepth:
		// Each part packs B anew, so there are few. Packed sums run alike wherever rows are cut.
		rows = max(4*unit, divideUp(j.m, divideUp(2*Workers(), across)))
	case across > 1 && j.m <= 2*unit:
		rows = j.m
	}
	j.rows = evenStep(j.m, rows, unit)
	Parallel(divideUp(j.m, j.rows)*across, j)
}

// Run implements Task.
func (j *job[T]) Run(worker, part int) {
	p := j.product
	if j.depth > 0 {
		l := part * j.depth
		p.k, p.a, p.b = min(j.depth, p.k-l), p.a.from(0, l), p.b.from(l, 0)
		p.beta, p.c = 0, view[T]{j.partials[part*p.m*p.n:], p.n, 1}
	} else {
		down := divideUp(p.m, j.rows)
		i, q := part%down*j.rows, part/down*j.cols
		p.m, p.n = min(j.rows, p.m-i), min(j.cols, p.n-q)
		p.a, p.b, p.c = p.a.from(i, 0), p.b.from(0, q), p.c.from(i, q)
	}
	j.compute(&p, worker)
}

func (j *job[T]) compute(p *product[T], worker int) {
	if j.form == direct {
		p.direct()
		return
	}
	if j.scratch[worker] == nil {
		j.scratch[worker] = new(scratch[T])
	}
	if j.form == dots {
		p.dots(j.scratch[worker])
	} else {
		p.packed(j.scratch[worker])
	}
}
