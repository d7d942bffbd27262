package train

import "math/rand/v2"

// loaderStream keeps the orders of the rows apart from the steps' random numbers.
const loaderStream = 1 << 63

// Loader goes through the rows of a data set in epochs, each in a new random
// order. A step's rows depend only on the seed and the step, so a resumed run
// goes on where it stopped, with nothing to save.
type Loader struct {
	seed  uint64
	epoch int64 // that of order, or −1
	order []int
	batch []int
}

// NewLoader returns a loader of batches from the rows 0 to rows − 1.
func NewLoader(rows, batch int, seed uint64) (*Loader, error) {
	if rows < 1 || batch < 1 {
		return nil, invalid("a loader has %d rows and batches of %d; both must be at least 1", rows, batch)
	}
	return &Loader{seed: seed, epoch: -1, order: make([]int, rows), batch: make([]int, batch)}, nil
}

// Rows returns the batch of a step, counted from 0. The next call overwrites it.
// Every batch is full: one that ends an epoch is filled from the next.
func (l *Loader) Rows(step int) []int {
	rows, position := int64(len(l.order)), int64(step)*int64(len(l.batch))
	for rest := l.batch; len(rest) > 0; {
		l.shuffle(position / rows)
		n := copy(rest, l.order[position%rows:])
		rest, position = rest[n:], position+int64(n)
	}
	return l.batch
}

func (l *Loader) shuffle(epoch int64) {
	if epoch == l.epoch {
		return
	}
	l.epoch = epoch
	var source rand.PCG
	source.Seed(streamOf(l.seed, loaderStream+uint64(epoch)))
	rng := rand.New(&source)
	for i := range l.order {
		k := rng.IntN(i + 1)
		l.order[i], l.order[k] = l.order[k], i
	}
}
