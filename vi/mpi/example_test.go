package mpi_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/mpi"
	"github.com/viji-go/viji/vi/train"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// Each rank draws its own batches, and all get the same weights.
func ExampleOpen() {
	world := must(mpi.Open())
	defer world.Close() //nolint:errcheck // Train has reported any rank's failure

	g := gorgonia.NewGraph()
	w, data := ad.Input(g, "w"), ad.Input(g, "data")
	op := must(ad.Game(ad.Player{Loss: w.Sub(data).Square(), Vars: w}))
	batch := func(_ int, rng *rand.Rand) error { return op.SetFloats(data, []float64{2 + 0.1*rng.NormFloat64()}) }
	res := must(train.Train(context.Background(), train.Problem{F: op, Batch: batch}, op.Start(), &train.Settings{Group: world}, nil))
	if world.Rank() == 0 {
		fmt.Printf("%.1f\n", res.Average)
	}
	// Output: [2.0]
}

// Each rank holds a shard of the rows. Its loss is scaled so that the mean over the
// ranks is the mean over the rows, also where the shards differ in length.
func ExampleMean() {
	world := must(mpi.Open())
	defer world.Close() //nolint:errcheck // Solve has reported any rank's failure

	rows := []float64{3, 1, 4, 1, 5, 9, 2, 7}
	from, to := train.Shard(world, len(rows))
	g := gorgonia.NewGraph()
	w := ad.Input(g, "w")
	loss := ad.Data(g, "rows", rows[from:to], to-from).Sub(w).Square().Sum().Scale(float64(world.Size()) / float64(len(rows)))
	op := must(ad.Game(ad.Player{Loss: loss, Vars: w}))

	res := must(vi.Solve(context.Background(), vi.Problem{F: mpi.Mean(world, op)}, op.Start(), nil, mpi.LocalJacobian{}))
	if world.Rank() == 0 {
		fmt.Printf("%.4f\n", res.X)
	}
	// Output: [4.0000]
}
