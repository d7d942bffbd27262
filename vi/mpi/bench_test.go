//go:build mpi

package mpi_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/viji-go/viji/internal/collective/ranktest"
	"github.com/viji-go/viji/internal/gan"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/mpi"
	"github.com/viji-go/viji/vi/train"
)

// onOneCoreEach runs a program on two ranks, each bound to a core.
func onOneCoreEach(b *testing.B, l ranktest.Launcher, program string) []float64 {
	cmd := command(b, l, 2, program)
	cmd.Env = append(cmd.Env, "GOMAXPROCS=1", "HYDRA_BINDING=core", "OMPI_MCA_hwloc_base_binding_policy=core")
	return succeed(b, cmd)
}

func median(x []float64) float64 { return slices.Sorted(slices.Values(x))[len(x)/2] }

// BenchmarkDCGAN compares two ranks with one. The slower of two that train apart,
// without a group, shows what the machine allows: its cores share their memory, and may differ in speed.
func BenchmarkDCGAN(b *testing.B) {
	for _, l := range ranktest.Launchers() {
		b.Run(l.Name, func(b *testing.B) {
			for b.Loop() {
				figures := onOneCoreEach(b, l, "dcgan")
				for i, unit := range []string{"samples/s-on-1", "samples/s-on-2", "speedup", "speedup-apart", "weights"} {
					b.ReportMetric(figures[i], unit)
				}
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}

// timeDCGAN trains the networks of viji gan for 28×28 images in ten classes, as that
// does. A shared machine's speed drifts, so one rank and two take many short turns.
// The figures are medians over those.
func timeDCGAN(world train.Group, _ []string) ([]float64, error) {
	const turns, steps = 15, 8
	shape := gan.ImageShape{Channels: 1, Height: 28, Width: 28, Classes: 10}
	design, rng := gan.DefaultImageDesign(shape), rand.New(rand.NewPCG(uint64(world.Rank()), 0))
	networks, err := gan.NewForImages(design, shape, 0, func(_ int, images, classes []float64) {
		for i := range images {
			images[i] = 2*rng.Float64() - 1
		}
		for i := range classes {
			classes[i] = float64(rng.IntN(shape.Classes))
		}
	})
	if err != nil {
		return nil, err
	}
	networks.UseFloat32()
	// speed returns a rank's samples a second, from the end of a first step. In a group, only rank 0 knows it.
	speed := func(group train.Group) float64 {
		var began, ended time.Time
		runtime.GC()
		settings := train.Settings{Steps: 1 + steps, Rate: 2e-4, Group: group, Watch: true, Monitor: func(p *train.Progress) error {
			if ended = time.Now(); p.Step == 1 {
				began = ended
			}
			return nil
		}}
		must(train.Train(context.Background(), networks.Problem, networks.Start, &settings, train.Adam{Beta1: 0.5, Alternating: true}))
		return float64(steps*design.Batch) / ended.Sub(began).Seconds()
	}
	var ones, twos, speedups, ceilings []float64
	for range turns {
		two, began := 2*speed(world), time.Now()
		apart := make([]float64, world.Size())
		apart[world.Rank()] = speed(nil)
		took := time.Since(began)
		if err := world.Sum(apart); err != nil {
			return nil, err
		}
		if world.Rank() > 0 {
			time.Sleep(took)
			continue
		}
		one := speed(nil)
		ones, twos, speedups, ceilings = append(ones, one), append(twos, two), append(speedups, two/one), append(ceilings, 2*slices.Min(apart)/one)
	}
	if world.Rank() > 0 {
		return nil, nil
	}
	return []float64{median(ones), median(twos), median(speedups), median(ceilings), float64(len(networks.Start))}, nil
}

var (
	sumLengths = []int{1, 1e3, 1e5, 1e6, 1e7}
	meanDim    = 216 // of the robust regression on Adult
)

// BenchmarkRound times, on two ranks, a sum of float32s, and a round of a solve on Mean.
func BenchmarkRound(b *testing.B) {
	for _, l := range ranktest.Launchers() {
		b.Run(l.Name, func(b *testing.B) {
			for b.Loop() {
				times := onOneCoreEach(b, l, "rounds")
				for i, n := range sumLengths {
					b.ReportMetric(times[i], fmt.Sprintf("µs/sum-of-%d", n))
				}
				b.ReportMetric(times[len(sumLengths)], "µs/round-of-Mean")
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}

// timeRounds returns median times in microseconds.
func timeRounds(world train.Group, _ []string) (medians []float64, err error) {
	medianTime := func(calls int, call func()) float64 {
		times := make([]float64, calls)
		for i := range times {
			began := time.Now()
			call()
			times[i] = time.Since(began).Seconds() * 1e6
		}
		return median(times)
	}
	for _, n := range sumLengths {
		x := make([]float32, n)
		medians = append(medians, medianTime(min(1000, 2e8/n), func() { err = world.Sum32(x) }))
	}
	if err != nil {
		return nil, err
	}
	// Rank 0 calls F from the recorder, while the others serve its solve.
	f := mpi.Mean(world, vi.Func(meanDim, func(dst, x []float64) { copy(dst, x) }))
	x, fx := slices.Repeat([]float64{1}, meanDim), make([]float64, meanDim)
	_, err = vi.Solve(context.Background(), vi.Problem{F: f}, x, &vi.Settings{Recorder: func(it *vi.Iteration) error {
		if it.Stats.Iterations == 1 {
			medians = append(medians, medianTime(1000, func() { f.Eval(fx, x) }))
		}
		return nil
	}}, nil)
	return medians, err
}
