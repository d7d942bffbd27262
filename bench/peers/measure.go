package main

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/internal/kernel"
)

const (
	// A row's budget is cut into this many samples, unless single calls are too slow.
	mostRounds   = 17
	fewestRounds = 3
)

// A sampler makes some calls and returns the seconds that they took. When it
// returns, its threads have stopped spinning.
type sampler func(calls int) (seconds float64, err error)

// patience is the seconds after which a peer may give up, with errUnfinished.
const patience = 60

var errUnfinished = errors.New("it did not finish")

// longCall is the seconds from which a call is timed only once.
const longCall = 10

// unlessLong returns s, or a sampler that repeats the seconds of a first call that was long.
func unlessLong(first float64, s sampler) sampler {
	if first < longCall {
		return s
	}
	return func(calls int) (float64, error) { return first * float64(calls), nil }
}

// load makes viji's side a rival like the others.
func (w *work) load(string, row, task) ([]float64, sampler, error) {
	start := time.Now()
	value, err := w.value()
	seconds := time.Since(start).Seconds()
	if w.clock != nil {
		seconds = w.clock()
	}
	return value, unlessLong(seconds, w.sample), err
}

// sample is viji's sampler.
func (w *work) sample(calls int) (seconds float64, err error) {
	start := time.Now()
	for range calls {
		if err := w.call(); err != nil {
			return 0, err
		}
		if w.clock != nil {
			seconds += w.clock()
		}
	}
	if w.clock == nil {
		seconds = time.Since(start).Seconds()
	}
	time.Sleep(time.Millisecond)
	return seconds, nil
}

// interleave returns each sampler's seconds a call. They take turns, so that a
// slow spell of the machine falls on all of them.
func interleave(samplers []sampler, budget time.Duration) ([]float64, error) {
	runtime.GC()
	calls, rounds := make([]int, len(samplers)), make([]int, len(samplers))
	samples := make([][]float64, len(samplers))
	for i, s := range samplers {
		each, err := estimate(s, budget.Seconds()/mostRounds)
		if err != nil {
			return nil, err
		}
		calls[i] = max(1, int(budget.Seconds()/mostRounds/each))
		rounds[i] = min(max(int(budget.Seconds()/each), fewestRounds), mostRounds)
		if each > budget.Seconds() {
			samples[i] = []float64{each} // too dear to throw away
		}
	}
	for round := range mostRounds {
		for i, s := range samplers {
			// A slow sampler spreads its few turns over the whole row.
			if len(samples[i])*mostRounds > round*rounds[i] {
				continue
			}
			seconds, err := s(calls[i])
			if err != nil {
				return nil, err
			}
			samples[i] = append(samples[i], seconds/float64(calls[i]))
		}
	}
	typical := make([]float64, len(samplers))
	for i := range typical {
		typical[i] = lowerQuartile(samples[i])
	}
	return typical, nil
}

// estimate warms a sampler up, and returns its rough seconds a call.
func estimate(s sampler, span float64) (float64, error) {
	for calls := 1; ; calls *= 8 {
		seconds, err := s(calls)
		if err != nil || seconds > span/4 {
			return seconds / float64(calls), err
		}
	}
}

// lowerQuartile ignores the samples that a busy machine slowed, without resting
// on the one luckiest.
func lowerQuartile(samples []float64) float64 {
	return slices.Sorted(slices.Values(samples))[(len(samples)-1)/4]
}

// tolerance bounds a difference by shares of the largest entry and of the entry itself,
// or else the norm of all differences by a share of the norm.
type tolerance struct{ ofLargest, ofEach, ofNorm float64 }

func (t tolerance) check(ours, theirs []float64) error {
	if len(ours) != len(theirs) {
		return fmt.Errorf("it gives %d values, and viji %d", len(theirs), len(ours))
	}
	if !kernel.AllFinite(ours) {
		return errors.New("viji's values are not finite")
	}
	if t.ofNorm > 0 {
		if share := floats.Distance(ours, theirs, 2) / kernel.Norm(ours); !(share <= t.ofNorm) {
			return fmt.Errorf("its values differ from viji's by %.2g of their norm", share)
		}
		return nil
	}
	floor := t.ofLargest * kernel.MaxAbs(ours)
	for i, x := range ours {
		if !(math.Abs(x-theirs[i]) <= floor+t.ofEach*math.Abs(x)) {
			return fmt.Errorf("its value %d is %v, and viji's is %v", i, theirs[i], x)
		}
	}
	return nil
}
