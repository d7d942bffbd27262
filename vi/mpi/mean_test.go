package mpi_test

import (
	"context"
	"errors"
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/internal/collective"
	"github.com/viji-go/viji/internal/collective/ranktest"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/mpi"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/prox"
	"github.com/viji-go/viji/vi/set"
	"github.com/viji-go/viji/vi/train"
)

// cubic is one rank's game. Whatever the size, the mean of F is
// (x + x³ + y − 4, y − x − 1), whose root is (1, 2).
func cubic(group train.Group) (op *ad.Operator, x ad.Expr) {
	tilt := float64(2*group.Rank()+1)/float64(group.Size()) - 1
	g := gorgonia.NewGraph()
	x, y := ad.Input(g, "x"), ad.Input(g, "y")
	loss := x.Square().Scale(0.5 + tilt/4).Add(x.Square().Square().Scale(0.25)).Add(x.Mul(y).Scale(1 - tilt)).
		Sub(x.Scale(4 + 3*tilt)).Sub(y.Square().Scale(0.5)).Add(y)
	op, err := ad.MinMax(loss, x, y)
	if err != nil {
		panic(err)
	}
	return op, x
}

// A job is one rank's arguments of Solve.
type job struct {
	group  *collective.Group
	op     vi.Operator
	set    vi.Set
	prox   vi.Prox
	x0     []float64
	method vi.Method
	cancel context.CancelFunc
	vi.Settings
}

// solve runs three ranks, each of which may change its job first.
func solve(t *testing.T, change func(*job)) ([]*vi.Result, []error) {
	return ranktest.Run(3, func(g *collective.Group) (*vi.Result, error) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		j := job{group: g, x0: []float64{0, 0}, cancel: cancel}
		j.op, _ = cubic(g)
		change(&j)
		return vi.Solve(ctx, vi.Problem{F: mpi.Mean(g, j.op), Set: j.set, Prox: j.prox}, j.x0, &j.Settings, j.method)
	})
}

// beforeEval calls f before each call of F, with their number so far.
func (j *job) beforeEval(f func(calls int, x []float64)) {
	op, calls := j.op, 0
	j.op = vi.Func(2, func(dst, x []float64) {
		calls++
		own := []float64{x[0], x[1]}
		f(calls, own)
		op.Eval(dst, own)
	})
}

func TestEveryRankGetsTheRootOfTheMean(t *testing.T) {
	type withJVP interface {
		vi.Operator
		oracle.JVPer
	}
	type withJacobian interface {
		vi.Operator
		oracle.Jacobianer
	}
	firstOrder := []vi.Method{nil, vi.Extragradient{}, vi.VIQA{}}
	secondOrder := append([]vi.Method{mpi.LocalJacobian{}, vi.VIJI{}, vi.VIQA{Verified: true}}, firstOrder...)
	for name, c := range map[string]struct {
		view    func(*ad.Operator) vi.Operator
		methods []vi.Method
	}{
		"all":        {func(op *ad.Operator) vi.Operator { return op }, append([]vi.Method{vi.VIHI{Order: 3}}, secondOrder...)},
		"JVPs":       {func(op *ad.Operator) vi.Operator { return struct{ withJVP }{op} }, secondOrder},
		"a Jacobian": {func(op *ad.Operator) vi.Operator { return struct{ withJacobian }{op} }, secondOrder},
		"only F":     {func(op *ad.Operator) vi.Operator { return vi.Func(2, op.Eval) }, firstOrder},
	} {
		for _, method := range c.methods {
			results, errs := solve(t, func(j *job) { j.op, j.method = c.view(j.op.(*ad.Operator)), method })
			require.NoError(t, errors.Join(errs...), "%T with %s", method, name)
			require.InDeltaSlice(t, []float64{1, 2}, results[0].X, 1e-7, "%T with %s", method, name)
			require.Equal(t, results[0], results[2])
			if stats := results[0].Stats; name != "all" { // the losses take rounds too
				require.Equal(t, stats.Calls(), stats.Rounds)
			}
		}
	}
}

func TestOnlyFTravelsForTheLocalJacobian(t *testing.T) {
	recorded := make([][]int, 3)
	results, errs := solve(t, func(j *job) {
		j.method, j.Recorder = mpi.LocalJacobian{}, func(it *vi.Iteration) error {
			recorded[j.group.Rank()] = append(recorded[j.group.Rank()], it.Stats.Rounds-it.Stats.Evals)
			return nil
		}
	})
	require.NoError(t, errors.Join(errs...))
	require.Equal(t, results[1].Stats.Evals, results[1].Stats.Calls())
	require.Equal(t, [][]int{make([]int, results[0].Stats.Iterations), nil, nil}, recorded)

	op, _ := cubic(collective.Alone())
	_, err := vi.Solve(t.Context(), vi.Problem{F: op}, op.Start(), nil, mpi.LocalJacobian{})
	require.ErrorIs(t, err, vi.ErrMissing)
}

func TestMultipliersReachEveryRank(t *testing.T) {
	results, errs := solve(t, func(j *job) {
		op, x := cubic(j.group)
		j.op, _ = op.Constrain(ad.AtMostZero("cap", x.Shift(-0.5)))
	})
	require.NoError(t, errors.Join(errs...))
	res := results[1]
	require.InDeltaSlice(t, []float64{0.5, 1.5, 1.875}, res.Point, 1e-7)
	require.Same(t, &res.Point[0], &res.X[0])
	require.Same(t, &res.Point[2], &res.Multipliers["cap"][0])
}

func TestCallsOutsideASolveAreMadeTogether(t *testing.T) {
	got, _ := ranktest.Run(4, func(g *collective.Group) ([]float64, error) {
		op, _ := cubic(g)
		f, x, values := mpi.Mean(g, op), []float64{2, 1}, make([]float64, 4)
		f.Eval(values[:2], x)
		f.(oracle.VJPer).VJP(values[2:], x, []float64{1, 0})
		j := mat.NewDense(2, 3, nil).Slice(0, 2, 0, 2).(*mat.Dense)
		f.(oracle.Jacobianer).Jacobian(j, x)
		return append(values, j.RawRowView(1)...), nil
	})
	require.InDeltaSlice(t, []float64{7, -2, 13, 1, -1, 1}, got[3], 1e-14)
}

func TestAllRanksEndASolveTogether(t *testing.T) {
	onRank := func(rank int, do func(j *job, x []float64)) func(*job) {
		return func(j *job) {
			j.beforeEval(func(calls int, x []float64) {
				if j.group.Rank() == rank && calls >= 5 {
					do(j, x)
				}
			})
		}
	}
	errOwn := errors.New("enough")
	for _, c := range []struct {
		change func(*job)
		status vi.Status
		want   error
	}{
		{func(j *job) { j.MaxIterations = 2 }, vi.IterationLimit, vi.ErrIterationLimit},
		{func(j *job) { j.MaxCalls = 5 }, vi.CallLimit, vi.ErrCallLimit},
		{func(j *job) { j.MaxTime = time.Nanosecond }, vi.TimeLimit, vi.ErrTimeLimit},
		{func(j *job) { j.Recorder = func(*vi.Iteration) error { return errOwn } }, vi.Stopped, errOwn},
		{func(j *job) { j.cancel() }, vi.Canceled, context.Canceled},
		{onRank(0, func(j *job, _ []float64) { j.cancel() }), vi.Canceled, context.Canceled},
		{onRank(2, func(j *job, _ []float64) { j.cancel() }), vi.Canceled, context.Canceled},
		{onRank(1, func(_ *job, x []float64) { x[0] = math.NaN() }), vi.NotFinite, vi.ErrNotFinite},
	} {
		results, errs := solve(t, func(j *job) {
			j.method = vi.Extragradient{}
			c.change(j)
		})
		for rank, res := range results {
			require.ErrorIs(t, errs[rank], c.want)
			require.Equal(t, c.status, res.Status, c.want)
			require.Equal(t, results[0], res, c.want)
		}
	}

	for leaving := range 3 {
		results, errs := solve(t, onRank(leaving, func(j *job, _ []float64) { _ = j.group.Close() }))
		other := (leaving + 1) % 3
		require.ErrorIs(t, errs[other], collective.ErrLeft)
		require.Nil(t, results[other])
	}
}

func TestRanksWithDifferentProblemsAreRefused(t *testing.T) {
	for want, change := range map[string]func(*job){
		"the dimension is 2 on rank 0, and 3 on rank 2": func(j *job) { j.op = vi.Func(3, func(_, _ []float64) {}) },
		"block 0":                 func(j *job) { j.op = vi.Func(2, j.op.Eval) },
		"Tol of Settings":         func(j *job) { j.Tol = 1e-3 },
		"the method is":           func(j *job) { j.method = vi.VIJI{} },
		"the set is":              func(j *job) { j.set = set.NonNegative(2) },
		"the set has dimension 3": func(j *job) { j.set = set.NonNegative(3) },
		"Mean has no operator":    func(j *job) { j.op = (*ad.Operator)(nil) },
	} {
		results, errs := solve(t, func(j *job) {
			if j.group.Rank() == 2 {
				change(j)
			}
		})
		for rank, err := range errs {
			require.ErrorIs(t, err, vi.ErrInvalid, want)
			require.ErrorContains(t, err, want)
			require.Nil(t, results[rank])
		}
	}
	_, errs := solve(t, func(j *job) { j.x0 = nil })
	require.ErrorIs(t, errs[1], vi.ErrInvalid)

	op, _ := cubic(collective.Alone())
	_, err := vi.Solve(t.Context(), vi.Problem{F: mpi.Mean((*mpi.World)(nil), op)}, op.Start(), nil, nil)
	require.ErrorContains(t, err, "Mean has no world")
}

func TestSetsAndProxesOfOneTypeAreToldApart(t *testing.T) {
	for name, pose := range map[string]func(j *job, size float64){
		"a ball":      func(j *job, size float64) { j.set = set.Ball([]float64{0, 0}, 100*size) },
		"a simplex":   func(j *job, size float64) { j.set = set.Simplex(2, size) },
		"a halfspace": func(j *job, size float64) { j.set = set.Halfspace([]float64{1, 1}, size) },
		"a penalty":   func(j *job, size float64) { j.prox = prox.L1(2, size) },
	} {
		_, errs := solve(t, func(j *job) { pose(j, 1+1e-15*float64(j.group.Rank())) })
		require.NoError(t, errors.Join(errs...), name)
		_, errs = solve(t, func(j *job) { pose(j, 1+0.01*float64(j.group.Rank()/2)) })
		for _, err := range errs {
			require.ErrorIs(t, err, vi.ErrInvalid, name)
			require.ErrorContains(t, err, "rank 2", name)
		}
	}
}

func TestEveryRankNamesTheShardThatIsNotFinite(t *testing.T) {
	for from, want := range []string{"for x[0] (after", "from the shard of rank 1 and 1 more (", "from the shard of rank 2 ("} {
		_, errs := solve(t, func(j *job) {
			j.beforeEval(func(_ int, x []float64) {
				if j.group.Rank() >= from {
					x[0] = math.NaN()
				}
			})
		})
		require.ErrorContains(t, errs[0], want)
		require.EqualError(t, errs[1], errs[0].Error())
	}
}

func TestAMissingLibraryIsNamed(t *testing.T) {
	t.Setenv("OMPI_COMM_WORLD_RANK", "0")
	t.Setenv("VIJI_MPI_LIBRARY", t.TempDir()+"/libmpi.so")
	_, err := mpi.Open()
	require.ErrorIs(t, err, mpi.ErrLibrary)
	require.Regexp(t, `install Open MPI \(openmpi-bin on Debian\)|MPI can be loaded on Linux and macOS`, err)
}
