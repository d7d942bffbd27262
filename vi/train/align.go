package train

import (
	"encoding/binary"
	"fmt"
	"maps"
	"math/rand/v2"
	"runtime"
	"slices"

	"github.com/viji-go/viji/internal/collective"
	"github.com/viji-go/viji/internal/kernel"
)

// Only F travels in a step, and every rank moves its own copy of the weights. The
// copies stay the same because they start so, and are treated alike.

// align refuses ranks that would not take the same steps, and starts all from
// rank 0's weights and untrained state.
func (l *loop[T]) align(method Method) error {
	r := l.it.ranks
	if r.group == nil {
		return nil
	}
	r.heard = l.facts(method).Compare(r.group)
	if r.heard != nil || l.Resume != nil {
		return r.heard
	}
	l.side.readState()
	if err := fromFirstRank(r, l.it.x); err != nil {
		return err
	}
	copy(l.last, l.it.x)
	copy(l.average, l.it.x)
	if l.side.stateful == nil {
		return nil
	}
	if err := fromFirstRank(r, l.side.state.values); err != nil {
		return err
	}
	return l.side.stateful.SetState(l.side.state.values)
}

func fromFirstRank[T kernel.Float](r *ranks, x []T) error {
	message, err := binary.Append(nil, binary.LittleEndian, x)
	if err != nil {
		return err
	}
	message, r.heard = r.group.Broadcast(message)
	if r.heard != nil {
		return r.heard
	}
	_, err = binary.Decode(message, binary.LittleEndian, x)
	return err
}

// facts returns all that decides a step, apart from F's data.
func (l *loop[T]) facts(method Method) collective.Facts {
	var f collective.Facts
	f.AddBlocks("block", l.it.Blocks)
	f.AddBlocks("untrained state", l.side.state.blocks)
	f.Add("Watch", l.Watch)
	f.AddBlocks("watched value", l.side.watched.blocks)
	f.Add("the use of float32", isFloat32[T]())
	f.Add("whether F gives one player's part", l.it.calls.evalPart != nil)
	// Kernels differ in their rounding, from which the copies would drift apart.
	f.Add("the kernel set, which VIJI_KERNEL chooses,", runtime.GOARCH+"/"+kernel.Name())
	f.AddFields("the method", method)
	f.Add("the method's name", l.method)
	f.Add("Steps", l.Steps)
	f.Add("Seed", l.Seed)
	f.Add("Rate", l.Rate)
	f.Add("PlayerRates", l.PlayerRates)
	f.Add("MultiplierRate", l.MultiplierRate)
	f.Add("BlockRates", l.BlockRates)
	f.Add("Frozen", slices.Sorted(slices.Values(l.Frozen)))
	f.Add("PlayerPeriods", l.PlayerPeriods)
	f.Add("WeightDecay", l.WeightDecay)
	f.Add("AverageShare", l.AverageShare)
	const samples = 8
	for i := range samples + 1 {
		step := int(int64(l.Steps-1) * int64(i) / samples)
		f.Add(fmt.Sprint("the schedule at step ", step), l.Schedule(step, l.Steps))
	}
	f.Add("the list of blocks in Sets", slices.Sorted(maps.Keys(l.Sets)))
	if l.it.hasSets() {
		f.AddChecksum("Sets", l.it.projectFar(1), l.it.projectFar(-1))
	}
	if l.Resume != nil {
		f.Add("the step of Resume", l.Resume.Step)
		f.AddChecksum("the weights of Resume", widen(nil, l.last))
	}
	return f
}

// projectFar tells sets apart by where they put a distant point.
func (it *iterate[T]) projectFar(sign float64) []float64 {
	const far = 1e9
	x, rng := it.buffer(), rand.New(rand.NewPCG(0, 0))
	for i := range x {
		x[i] = T(sign * far * rng.NormFloat64())
	}
	it.project(x)
	return widen(nil, x)
}
