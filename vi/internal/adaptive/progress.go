package adaptive

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
)

const (
	clearFall = 0.1 // of a residual, which makes a milestone
	someFall  = 0.5
)

// reading is how far a point is from solved.
type reading struct {
	own               float64 // the method's residual
	user, value, size float64 // the residual, ‖F‖∞ and ‖x‖∞, in the user's units
}

// progress follows a stage by its last milestone.
type progress struct {
	milestone     reading
	epoch, trials int // at the milestone
}

// update makes now the milestone if it has cut a residual tenfold. The method's
// own starts afresh in each epoch, and so could fall for ever; it counts only if
// something in the user's units has fallen too.
func (p *progress) update(now reading, epoch, trials int) {
	m := &p.milestone
	if p.epoch != epoch {
		m.own, p.epoch = now.own, epoch
	}
	confirmed := now.user < someFall*m.user || now.value < someFall*m.value
	if now.user < clearFall*m.user || now.own < clearFall*m.own && confirmed {
		*m = reading{min(now.own, m.own), min(now.user, m.user), min(now.value, m.value), now.size}
		p.trials = trials
	}
}

// maxFading is the number of signs of a fade, in a row, that end a stage.
const maxFading = 5

// fade watches the points that have a small residual but that the caller finds
// inexact. Where F dies away far out, they move outwards and get no better.
type fade struct {
	x        []float64 // the last such point
	relative float64   // its relative residual
	signs    int
}

// note counts the point x, whose worst row has the given relative residual.
func (f *fade) note(x []float64, row int, relative float64) {
	f.signs++
	if f.x == nil || relative < someFall*f.relative || math.Abs(x[row]) <= math.Abs(f.x[row]) {
		f.signs = 0
	}
	f.x, f.relative = append(f.x[:0], x...), relative
}

const (
	farFactor = 1e6 // times a size, or 1, is far beyond it
	// cancellation is the share of ‖B‖‖y‖ below which a residual may be near rounding level.
	cancellation = 1e-9
)

func isFar(size, from float64) bool { return size > farFactor*max(1, from) }

// cancels reports whether the terms of F at p are far larger than the residual.
func (w *workspace) cancels(p *point) bool {
	return p.residual <= cancellation*(w.jac.B.Norm()+w.slope)*kernel.Norm(p.y)
}
