package adaptive

import (
	"cmp"
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
)

const (
	// A player's first try moves by firstReach times its size, and the line
	// search doubles or halves that up to maxDoublings times.
	firstReach, maxDoublings = 0.25, 30
	// A round in which no player moves by more than settledReach is the last.
	settledReach = 1e-3
	// toBoundary is the share of the way to a projected point that a step goes.
	// On the boundary itself, a gradient may be false.
	toBoundary = 0.9
)

// Game is what is known of the players, if F is their gradients.
type Game struct {
	Losses oracle.LossEvaler
	Blocks []oracle.Block // of variables only
}

// replies is the Gauss-Seidel method of best replies, each an inexact one: in
// turn, a player searches along its projected gradient for a lower loss. Unlike
// the residual, a loss does not reward a point where F fades, or a player's worst choice.
type replies struct {
	*workspace
	now, trial       point
	sizes, direction []float64 // the largest |y| so far; the player's scaled −F
	losses           []float64
	player           int
	reach            float64 // the longest in this round
}

// newReplies needs the losses, and the user's units.
func newReplies(w *workspace, y, f []float64) method {
	if w.game == nil {
		return nil
	}
	return &replies{
		workspace: w, now: point{y: y, f: f, residual: w.residual(y, f)}, trial: w.newPoint(),
		sizes: w.NewVector(), direction: w.NewVector(), losses: make([]float64, w.game.Losses.Players()),
	}
}

func (r *replies) step() (*point, bool) {
	r.aim()
	reach := r.search()
	r.moveTrial(reach)
	if reach > 0 && r.evaluate(&r.trial) {
		r.now, r.trial = r.trial, r.now
		r.reach = max(r.reach, reach)
	}
	r.player = (r.player + 1) % len(r.losses)
	if r.player > 0 {
		return &r.now, true
	}
	more := r.reach > settledReach
	r.reach = 0
	return &r.now, more
}

// aim sets the player's direction: steepest descent with each variable measured
// against its size, and long enough to move one of them by that size.
func (r *replies) aim() {
	unit := r.work[0]
	for _, b := range r.game.Blocks { // a block is a tensor, whose entries mostly share a unit
		sizes := b.Of(r.sizes)
		for i, y := range b.Of(r.now.y) {
			sizes[i] = max(sizes[i], math.Abs(y))
		}
		mean := cmp.Or(kernel.Sum(sizes)/float64(len(sizes)), 1)
		for i, size := range sizes {
			unit[b.Offset+i] = max(size, mean)
		}
	}
	for _, run := range r.Coupled {
		kernel.Fill(unit[run.Start:run.End], kernel.MaxAbs(unit[run.Start:run.End]))
	}
	clear(r.direction)
	for _, b := range r.game.Blocks {
		if b.Player == r.player {
			kernel.Mul(b.Of(r.direction), b.Of(r.now.f), b.Of(unit))
		}
	}
	steepest := cmp.Or(kernel.MaxAbs(r.direction), 1)
	for i, slope := range r.direction {
		r.direction[i] = -slope / steepest * unit[i]
	}
}

// search returns a reach, within a factor of two of the first that minimises the
// player's loss along the direction, or 0.
func (r *replies) search() (best float64) {
	least := r.loss(0)
	reach := firstReach
	for range maxDoublings {
		loss := r.loss(reach)
		switch {
		case loss < least && reach < firstReach:
			return reach
		case loss < least:
			best, least, reach = reach, loss, 2*reach
		case best > 0 || reach < settledReach || r.stop() != nil:
			return best
		default:
			reach /= 2
		}
	}
	return best
}

// loss returns the player's loss after a step, with NaN as the worst.
func (r *replies) loss(reach float64) float64 {
	r.trials++
	r.moveTrial(reach)
	r.game.Losses.Losses(r.losses, r.trial.y)
	if math.IsNaN(r.losses[r.player]) {
		return math.Inf(1)
	}
	return r.losses[r.player]
}

func (r *replies) moveTrial(reach float64) {
	z := r.work[0]
	kernel.AxpyTo(z, reach, r.direction, r.now.y)
	r.Project(r.trial.y, z)
	kernel.Sub(z, r.trial.y, r.now.y)
	kernel.AxpyTo(r.trial.y, toBoundary, z, r.now.y)
}
