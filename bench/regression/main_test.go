package main

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/internal/collective"
	"github.com/viji-go/viji/internal/collective/ranktest"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/mpi"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/train"
)

// residual is ‖F(z)‖∞ on all the rows, by the formula.
func residual(all *shard, price float64, z []float64) float64 {
	w, r := z[:all.width], z[all.width:]
	byW, byR := floats.ScaleTo(make([]float64, len(w)), ridge, w), floats.ScaleTo(make([]float64, len(r)), price, r)
	for i, y := range all.labels {
		row := floats.AddTo(make([]float64, len(r)), all.features[i*all.width:][:all.width], r)
		slope := -y / (1 + math.Exp(y*floats.Dot(row, w))) / float64(all.allRows)
		floats.AddScaled(byW, slope, row)
		floats.AddScaled(byR, -slope, w)
	}
	return floats.Norm(append(byW, byR...), math.Inf(1))
}

func TestLocalJacobianTakesFewRounds(t *testing.T) {
	for name, path := range map[string]string{"made up": "", "Adult": "../../../shared/data/adult_train.csv"} {
		t.Run(name, func(t *testing.T) {
			all, err := load(collective.Alone(), path)
			if errors.Is(err, os.ErrNotExist) {
				t.Skip("the Adult data are absent:", err)
			}
			require.NoError(t, err)
			for _, shards := range []int{2, 4, 8} {
				for _, price := range []float64{concavePrice, 1} {
					res := solveOn(t, all, shards, price)
					t.Logf("%d shards, price %v: %d rounds, %d of them for F", shards, price, res.Stats.Rounds, res.Stats.Evals)
					require.LessOrEqual(t, res.Stats.Rounds, 150)
					require.LessOrEqual(t, residual(all, price, res.X), 1.001*tol)
				}
			}
		})
	}
}

// solveOn returns the last rank's result. Below concavePrice, the root of F need not be the
// adversary's best reply, and Solve would say so. Only F is given then, without the loss.
func solveOn(t *testing.T, all *shard, shards int, price float64) *vi.Result {
	results, errs := ranktest.Run(shards, func(g *collective.Group) (*vi.Result, error) {
		from, to := train.Shard(g, all.allRows)
		own := shard{all.features[from*all.width : to*all.width], all.labels[from:to], all.width, all.allRows}
		game, err := own.game(shards, price)
		if err != nil {
			return nil, err
		}
		var op vi.Operator = game
		if price < concavePrice {
			op = struct {
				vi.Operator
				oracle.Jacobianer
			}{game, game}
		}
		return vi.Solve(t.Context(), vi.Problem{F: mpi.Mean(g, op)}, game.Start(), &vi.Settings{Tol: tol}, mpi.LocalJacobian{})
	})
	require.NoError(t, errors.Join(errs...))
	return results[shards-1]
}

func TestRankZeroPrintsBothMethods(t *testing.T) {
	printed, errs := ranktest.Run(2, func(g *collective.Group) (string, error) {
		var out strings.Builder
		err := compare(&out, g, "", 300)
		return out.String(), err
	})
	require.NoError(t, errors.Join(errs...))
	require.Regexp(t, `^8000 rows of 44 features in 2 shards\nmpi.LocalJacobian .* converged\nvi.Extragradient .* call limit\n$`, printed[0])
	require.Empty(t, printed[1])
}

func TestAdultIsReadWithOrWithoutAHeader(t *testing.T) {
	const rows = "30, a, 5, b, 9, c, d, e, f, g, 0, 0, 40, h, <=50K\n41, ?, 7, b, 8, c, d, e, f, g, 10, 0, 20, h, >50K\n\n"
	read := func(text string) ([]record, error) {
		path := filepath.Join(t.TempDir(), "adult.data")
		require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
		return readAdult(path)
	}
	for _, header := range []string{"", "age,work,weight,school,years,marital,job,role,race,sex,gain,loss,hours,country,income\n"} {
		all, err := read(header + rows)
		require.NoError(t, err)
		require.Len(t, all, 2)
		require.Equal(t, record{[]float64{41, 7, 8, 10, 0, 20}, strings.Fields("? b c d e f g h"), 1}, all[1])
	}
	_, err := read("1,2\n3,4\n")
	require.ErrorContains(t, err, "has 2 columns")
}
