// Regression solves a robust logistic regression whose rows are divided among the
// ranks of an MPI job, and prints the rounds of communication that each method takes.
//
//	go build ./bench/regression
//	mpiexec -n 4 ./regression [adult.data]
//
// Without a file it makes up its data. The file is the Adult census data of the UCI
// Machine Learning Repository (Becker and Kohavi 1996).
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/mpi"
	"github.com/viji-go/viji/vi/train"
)

const (
	ridge = 1e-4 // on the weights
	// The loss is concave in the adversary's shift if its price is ‖w‖²/4 or more,
	// which is 7.8 on Adult.
	concavePrice = 10
	tol          = 1e-6
)

func main() {
	limit := flag.Int("limit", 5000, "the most calls that a method may make")
	flag.Parse()
	world, err := mpi.Open()
	if err != nil {
		log.Fatal(err)
	}
	if err := errors.Join(compare(os.Stdout, world, flag.Arg(0), *limit), world.Close()); err != nil {
		log.Fatal(err)
	}
}

func compare(out io.Writer, world train.Group, path string, limit int) error {
	data, err := load(world, path)
	if err := world.Agree(err); err != nil {
		return err
	}
	op, err := data.game(world.Size(), concavePrice)
	if err != nil {
		return err
	}
	if world.Rank() > 0 {
		out = io.Discard
	}
	fmt.Fprintf(out, "%d rows of %d features in %d shards\n", data.allRows, data.width, world.Size())
	problem, settings := vi.Problem{F: mpi.Mean(world, op)}, &vi.Settings{Tol: tol, MaxCalls: limit}
	for _, method := range []vi.Method{mpi.LocalJacobian{}, vi.Extragradient{}} {
		res, err := vi.Solve(context.Background(), problem, op.Start(), settings, method)
		if res == nil {
			return err
		}
		fmt.Fprintf(out, "%-18T %5d rounds, residual %.0e, %v\n", method, res.Stats.Rounds, res.Residual, res.Status)
	}
	return nil
}

// game is min over the weights w, and max over a shift r of all rows, of the logistic
// loss + ridge/2·‖w‖² − price/2·‖r‖². Its mean over the shards is that of all the rows.
func (s *shard) game(shards int, price float64) (*ad.Operator, error) {
	g, rows := gorgonia.NewGraph(), len(s.labels)
	w, r := ad.Input(g, "w", s.width), ad.Input(g, "r", s.width)
	scores := ad.Data(g, "features", s.features, rows, s.width).MatMul(w).Add(r.Mul(w).Sum())
	misfit := scores.Mul(ad.Data(g, "labels", s.labels, rows)).Neg().Softplus().Sum()
	loss := misfit.Scale(float64(shards) / float64(s.allRows)).Add(w.Square().Sum().Scale(ridge / 2)).Sub(r.Square().Sum().Scale(price / 2))
	return ad.MinMax(loss, w, r)
}
