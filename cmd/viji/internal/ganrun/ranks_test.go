package ganrun

import (
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/internal/collective"
	"github.com/viji-go/viji/internal/collective/ranktest"
	"github.com/viji-go/viji/internal/gan"
)

func TestRanksTakeTheBatchesInTurn(t *testing.T) {
	loaded, errs := ranktest.Run(3, func(g *collective.Group) (batches []int, err error) {
		job := Job{Networks: new(gan.Networks)}
		job.Networks.Batch = func(batch int, _ *rand.Rand) error {
			batches = append(batches, batch)
			return nil
		}
		err = errors.Join(job.Join(g), job.Networks.Batch(0, nil), job.Networks.Batch(1, nil))
		return batches, err
	})
	require.NoError(t, errors.Join(errs...))
	require.Equal(t, [][]int{{0, 3}, {1, 4}, {2, 5}}, loaded)
}

func TestRanksWithOtherFlagsAreRefused(t *testing.T) {
	_, errs := ranktest.Run(2, func(g *collective.Group) (*Job, error) {
		job := &Job{Networks: new(gan.Networks), Config: Config{Design: gan.Design{Batch: 8 << g.Rank()}}}
		return job, job.Join(g)
	})
	require.ErrorContains(t, errs[0], "--batch is 8 on rank 0, and 16 on rank 1")
}
