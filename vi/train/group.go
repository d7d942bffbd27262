package train

import (
	"math"
	"reflect"

	"github.com/viji-go/viji/internal/collective"
	"github.com/viji-go/viji/internal/kernel"
)

// Group is several processes, called ranks, that train one model together. An
// *mpi.World is one. All ranks make the same calls in the same order, and get exactly
// the same results.
type Group interface {
	// Rank returns this process's number, from 0, and Size the number of ranks.
	Rank() int
	Size() int
	// Sum and Sum32 replace x by its sum over the ranks.
	Sum(x []float64) error
	Sum32(x []float32) error
	// Broadcast returns rank 0's message.
	Broadcast(message []byte) ([]byte, error)
	// Agree lets a failure on one rank end them all. It returns nil if every rank passes
	// nil. A rank that passes an error gets it back, and may do so in place of any other
	// call. The call that the others make then does nothing, and returns that error with
	// the rank's number.
	Agree(error) error
}

// Shard divides n rows among the ranks as evenly as it can, and returns this rank's
// part, rows[from:to]. With a nil group that is all of them.
func Shard(g Group, n int) (from, to int) {
	if g == nil {
		return 0, n
	}
	edge := func(rank int) int { return int(int64(n) * int64(rank) / int64(g.Size())) }
	return edge(g.Rank()), edge(g.Rank() + 1)
}

// ranks is a run's use of its group. For one process, it does nothing.
type ranks struct {
	group      Group // nil for one process
	rank, size int
	// heard is the first error that the group returned. Every rank knows of it.
	heard error
	scale [1]float64
	// origin names the ranks that made a mean not finite, until an error has told of it.
	origin string
}

func newRanks(g Group) (*ranks, error) {
	if v := reflect.ValueOf(g); v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, invalid("the group is a nil %T", g)
	}
	if g == nil || g.Size() == 1 {
		return &ranks{size: 1}, nil
	}
	return &ranks{group: g, rank: g.Rank(), size: g.Size()}, nil
}

// average replaces x by its mean over the ranks.
func average[T kernel.Float](r *ranks, x []T) error {
	if r.group == nil || r.heard != nil || len(x) == 0 {
		return r.heard
	}
	switch p := any(&x).(type) {
	case *[]float32:
		r.heard = r.group.Sum32(*p)
	case *[]float64:
		r.heard = r.group.Sum(*p)
	}
	kernel.Scale(x, 1/T(r.size), x)
	return r.heard
}

// averageOutput is average for F or a JVP. If the mean is not finite, it finds out why.
func averageOutput[T kernel.Float](r *ranks, x []T) error {
	if r.group == nil {
		return nil
	}
	finite := kernel.AllFinite(x)
	if err := average(r, x); err != nil || kernel.AllFinite(x) {
		return err
	}
	r.origin, r.heard = collective.Origin(r.group, !finite)
	return r.heard
}

// beginStep waits until every rank has its batch, so that one that must stop
// instead leaves them all between two steps. A schedule is a function, and can be
// compared only by its values.
func (r *ranks) beginStep(scale float64) error {
	const rounding = 1e-9
	r.scale[0] = scale
	if err := average(r, r.scale[:]); err != nil {
		return err
	}
	if math.Abs(r.scale[0]-scale) > rounding*scale {
		return invalid("the ranks differ: the schedule gives %v on rank %d, and %v on average", scale, r.rank, r.scale[0])
	}
	return nil
}

// end tells the other ranks why this one stops, unless they know. It returns that
// cause, or for nil another rank's.
func (r *ranks) end(cause error) error {
	if r.group == nil || r.heard != nil || collective.Heard(cause) {
		return cause
	}
	return r.group.Agree(cause)
}

// wait returns once every rank has called it, with the first error that any passed.
func (r *ranks) wait(err error) error {
	if r.group == nil {
		return err
	}
	err = r.group.Agree(err)
	if err != nil {
		// The error may be from end, on a rank whose callback had told the others
		// already. That rank has yet to wait.
		_ = r.group.Agree(nil)
	}
	return err
}
