//go:build mpi

package mpi_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"math/rand/v2"
	"os"
	"os/signal"
	"strconv"
	"syscall"
	"testing"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/ad/nn"
	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/mpi"
	"github.com/viji-go/viji/vi/train"
)

const (
	asRank     = "rank" // the first argument of the test binary under a launcher
	resultMark = "result:"

	saveEvery, mishapAt = 5, 7 // steps
)

// programs are what the ranks of a job run. Rank 0 prints the numbers.
var programs = map[string]func(world train.Group, args []string) ([]float64, error){
	"float64": func(world train.Group, _ []string) ([]float64, error) { return tour(world, false) },
	"float32": func(world train.Group, _ []string) ([]float64, error) { return tour(world, true) },
	"run":     runWithMishap,
	"dcgan":   timeDCGAN,
	"rounds":  timeRounds,
}

func TestMain(m *testing.M) {
	if len(os.Args) < 3 || os.Args[1] != asRank {
		os.Exit(m.Run())
	}
	if err := runRank(os.Args[2], os.Args[3:]); err != nil {
		log.Fatal(err)
	}
}

func runRank(program string, args []string) error {
	world, err := mpi.Open()
	if err != nil {
		return err
	}
	defer world.Close() //nolint:errcheck // as users write it; a failure shows in the job's exit code
	numbers, err := programs[program](world, args)
	if err != nil || world.Rank() > 0 {
		return err
	}
	text, err := json.Marshal(numbers)
	fmt.Printf("%s%s\n", resultMark, text)
	return err
}

// shardedGAN has the same 16 rows in a step, however many ranks share them. Its critic
// is large enough for MPI's blocking sum, and its generator is not.
func shardedGAN(world train.Group, single bool) (train.Problem, []float64) {
	const rows = 16
	from, to := train.Shard(world, rows)
	g, rng := gorgonia.NewGraph(), rand.New(rand.NewPCG(1, 0))
	generator, critic := nn.NewMLP(g, "generator", rng, nn.Tanh(), 1, 4, 1), nn.NewMLP(g, "critic", rng, nn.Tanh(), 1, 128, 128, 1)
	data, noise := ad.Input(g, "data", to-from, 1), ad.Input(g, "noise", to-from, 1)
	generatorLoss, criticLoss := nn.NonSaturating(critic.Apply(data), critic.Apply(generator.Apply(noise)))
	op := must(ad.Game(ad.Player{Loss: generatorLoss, Vars: generator.Weights()}, ad.Player{Loss: criticLoss, Vars: critic.Weights()}))
	if single {
		op = op.Float32()
	}
	return train.Problem{F: op, Batch: func(step int, _ *rand.Rand) error {
		all, rng := make([]float64, 2*rows), rand.New(rand.NewPCG(uint64(step), 7))
		for i := range all {
			all[i] = rng.NormFloat64() + float64(i/rows)
		}
		return errors.Join(op.SetFloats(noise, all[from:to]), op.SetFloats(data, all[rows:][from:to]))
	}}, op.Start()
}

// With the default ε, Adam would turn the rounding of a gradient near zero into a whole step.
const epsilon = 1e-3

// tour trains, solves, and survives a nil pointer, whose signal MPI's libraries like to take.
func tour(world train.Group, single bool) ([]float64, error) {
	var numbers []float64
	for _, m := range []train.Method{train.Adam{Alternating: true, Epsilon: epsilon}, train.VIQA{Pairs: qn.Sampled, Memory: 1, Epsilon: epsilon}} {
		p, x0 := shardedGAN(world, single)
		res, err := train.Train(context.Background(), p, x0, &train.Settings{Steps: 3, Group: world, Watch: true}, m)
		if err != nil {
			return nil, err
		}
		numbers = append(append(numbers, res.X...), res.Watched["loss.0"].Data...)
	}
	op, _ := cubic(world)
	res, err := vi.Solve(context.Background(), vi.Problem{F: mpi.Mean(world, op)}, op.Start(), &vi.Settings{Tol: 1e-11}, mpi.LocalJacobian{})
	if err != nil {
		return nil, err
	}
	func() {
		defer func() { _ = recover() }()
		followNil()
	}()
	return append(numbers, res.X...), nil
}

var nowhere *int

func followNil() { *nowhere = 1 }

// runWithMishap trains, or resumes. Its arguments are the checkpoint, the mishap and the rank that has it.
func runWithMishap(world train.Group, args []string) ([]float64, error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	s := train.Settings{Steps: 10, Rate: 0.02, Group: world, Checkpoint: args[0], CheckpointEvery: saveEvery}
	var err error
	if s.Resume, err = train.ReadCheckpoint(s.Checkpoint); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	mishap := args[1]
	if args[2] != strconv.Itoa(world.Rank()) {
		mishap = "none"
	}
	switch mishap {
	case "leave":
		return nil, errors.New("no such shard")
	case "differ":
		s.Rate *= 2
	}
	s.Callback = func(res *train.Result) error {
		switch {
		case res.Step != mishapAt:
		case mishap == "kill":
			_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
			select {}
		case mishap == "interrupt":
			_ = syscall.Kill(os.Getpid(), syscall.SIGINT)
			<-ctx.Done()
		case mishap == "panic":
			followNil()
		case mishap == "exit":
			log.Fatal("giving up")
		}
		return nil
	}
	p, x0 := shardedGAN(world, false)
	res, err := train.Train(ctx, p, x0, &s, train.ExtraAdam{Epsilon: epsilon})
	if err != nil {
		return nil, err
	}
	return res.X, nil
}
