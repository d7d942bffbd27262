package accept

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
)

const (
	// maxPlayers is how many players are tried, evenly spread. A trial costs the losses of all.
	maxPlayers = 16
	// plainly is the least gain, relative to the loss and to the terms of its change.
	plainly = 1e-6
	// localStep is the length of a local move, relative to the variables' sizes.
	localStep = 1e-2
	// maxDoublings bounds how far a gain is followed.
	maxDoublings = 12
)

// waysBack are the shares of the way to the start that are tried.
var waysBack = []float64{1, 7. / 8, 1. / 2}

// lossesAt returns the losses, which last until its next call.
func (t *Test) lossesAt(x []float64) []float64 {
	t.losses = kernel.Resize(t.losses, t.Losses.Players())
	t.Losses.Losses(t.losses, x)
	return t.losses
}

// undefinedLoss finds a player whose loss is NaN, though F is finite: 1/x is the
// slope of log x at a negative x too.
func (t *Test) undefinedLoss(p Point) Finding {
	if t.Losses == nil {
		return Finding{}
	}
	player := slices.IndexFunc(t.lossesAt(p.X), math.IsNaN)
	if player < 0 {
		return Finding{}
	}
	return Finding{Flaw: UndefinedLoss, Index: t.firstOf(player), Player: player, Better: t.defined(p)}
}

// defined returns a point with finite losses, on the way back to the start or else
// where every variable is positive; or nil.
func (t *Test) defined(p Point) *Point {
	serves := func(length float64) bool {
		t.step(t.probe.X, p.X, length, t.move)
		return kernel.AllFinite(t.lossesAt(t.probe.X)) && t.evaluate(t.probe)
	}
	kernel.Sub(t.move, t.start, p.X)
	for _, length := range slices.Backward(waysBack) {
		if serves(length) {
			return t.keepProbe()
		}
	}
	clear(t.move)
	for i, x := range p.X[:t.Variables] {
		t.move[i] = min(t.size(p.X, i), (t.upper[i]-t.lower[i])/2) - min(x, 0)
		if math.IsNaN(t.move[i]) {
			t.move[i] = t.size(p.X, i)
		}
		if x == t.upper[i] {
			t.move[i] = -t.move[i]
		}
	}
	if serves(1) || serves(localStep) {
		return t.keepProbe()
	}
	return nil
}

// firstOf returns the index of a player's first variable.
func (t *Test) firstOf(player int) int {
	if k := slices.IndexFunc(t.Blocks, func(b oracle.Block) bool { return b.Player == player }); k >= 0 {
		return t.Blocks[k].Offset
	}
	return 0
}

// gain finds a player who lowers its loss by going back towards the start, or by
// a short move either way. None does so whose loss is convex.
func (t *Test) gain(p Point) Finding {
	if t.Losses == nil {
		return Finding{}
	}
	losses, players := slices.Clone(t.lossesAt(p.X)), t.Players(false)
	players = players[:min(len(players), len(losses))]
	rng := rand.New(rand.NewPCG(0, 0))
	for player := 0; player < len(players); player += (len(players) + maxPlayers - 1) / maxPlayers {
		d := deviation{Test: t, from: p, player: player, own: players[player], loss: losses[player]}
		d.aim(func(i int) float64 { return t.start[i] - p.X[i] })
		for _, length := range waysBack {
			d.try(length)
		}
		d.aim(func(i int) float64 { return t.size(p.X, i) * (1 + rng.Float64()) / 2 })
		d.follow(localStep)
		d.follow(-localStep)
		if d.best == nil && d.aimAtDownwardCurve(rng) {
			d.follow(localStep)
			d.follow(-localStep)
		}
		if d.best != nil {
			return Finding{Flaw: Gain, Index: t.firstOf(player), Player: player, Value: d.gain, Better: d.best}
		}
	}
	return Finding{}
}

// deviation is one player's search for a better reply.
type deviation struct {
	*Test
	from   Point
	player int
	own    []int
	loss   float64 // at from
	best   *Point
	gain   float64 // at best
}

// aim sets the move in the player's own entries.
func (d *deviation) aim(entry func(i int) float64) {
	clear(d.move)
	for _, i := range d.own {
		d.move[i] = entry(i)
	}
}

// aimAtDownwardCurve looks for a move along which the loss curves down, as at a
// saddle, and reports whether it found one. Conjugate gradients on the player's
// Hessian meet such a direction if there is one (Steihaug). That takes a product
// for each entry, so it is done only for a small problem.
func (d *deviation) aimAtDownwardCurve(rng *rand.Rand) bool {
	if d.multiply == nil || d.Dim > exactSize || len(d.own) < 2 {
		return false
	}
	x, scale, residual, product := d.from.X, d.vector(), d.vector(), d.vector()
	for _, i := range d.own {
		if held := d.isOnBound(x, i) && d.from.F[i] != 0; !held {
			scale[i], residual[i] = d.size(x, i), rng.NormFloat64()
		}
	}
	direction, squared := slices.Clone(residual), kernel.Dot(residual, residual)
	for step := 0; step < len(d.own) && squared > kernel.Epsilon; step++ {
		kernel.Mul(d.move, scale, direction)
		d.multiply(product, d.move)
		kernel.Mul(product, scale, product)
		curvature := kernel.Dot(direction, product)
		if !(curvature > 0) {
			kernel.Scale(d.move, 1/kernel.MaxAbs(direction), d.move)
			return curvature < 0
		}
		kernel.Axpy(residual, -squared/curvature, product)
		before := squared
		squared = kernel.Dot(residual, residual)
		kernel.AxpyTo(direction, squared/before, direction, residual)
	}
	return false
}

// follow doubles a move for as long as that gains more.
func (d *deviation) follow(length float64) {
	for range maxDoublings {
		if !d.try(length) {
			return
		}
		length *= 2
	}
}

// try makes a move of the given length, and keeps it if it is the best so far.
// The gain must exceed what the slope at the point accounts for, so that the
// point's own small error is none.
func (d *deviation) try(length float64) bool {
	x, y := d.from.X, d.probe.X
	d.step(y, x, length, d.move)
	if slices.Equal(x, y) {
		return false
	}
	loss, slope, terms := d.lossesAt(y)[d.player], 0.0, 0.0
	for _, i := range d.own {
		slope += d.from.F[i] * (y[i] - x[i])
		terms += (d.terms[i] + math.Abs(d.from.F[i])) * math.Abs(y[i]-x[i])
	}
	gain := d.loss - loss + (d.Penalty(x) - d.Penalty(y))
	if !(gain > d.gain && gain > max(-2*slope, 0)+plainly*(math.Abs(d.loss)+math.Abs(loss)+terms)) {
		return false
	}
	if !d.evaluate(d.probe) || !d.keepsConstraints() {
		return false
	}
	d.best, d.gain = d.keepProbe(), gain
	return true
}

// keepsConstraints reports whether the probe meets the player's constraints as well
// as the point does. The row of a multiplier is minus its constraint.
func (d *deviation) keepsConstraints() bool {
	for _, b := range d.Blocks {
		if b.Kind == oracle.Variable || b.Binds != nil && !slices.Contains(b.Binds, d.player) {
			continue
		}
		for k := range b.Len() {
			i := b.Offset + k
			slack, f := math.Abs(d.from.F[i]), d.probe.F[i]
			if b.Kind == oracle.InequalityMultiplier {
				slack, f = max(-d.from.F[i], 0), min(f, 0)
			}
			if math.Abs(f) > slack+rounding*d.terms[i] {
				return false
			}
		}
	}
	return true
}
