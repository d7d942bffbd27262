package train

import (
	"cmp"
	"maps"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
)

const (
	// stripLen is short enough for a strip of each of a method's vectors to stay
	// in the first cache, so that a pass of many kernels reads the memory once.
	stripLen = 1024
	// parallelFrom is the number of weights from which a second core repays its waking.
	parallelFrom = 1 << 16

	// multipliers is the Player of a block of multipliers.
	multipliers = -1
)

// A player is those blocks that move together.
type player struct {
	id     int // as in oracle.Block
	period int // it moves at every step whose number, from 1, this divides
	frozen bool
	moves  bool // in this step
}

// A strip is neighbouring weights that a method treats alike.
type strip struct {
	from, to int
	player   int     // an index into Run.players
	rate     float64 // zero if frozen
	variable bool    // no multiplier
	coupled  bool    // a whole block, whose set is no box
	moves    bool    // in this step
}

// at returns the strip's part of x.
func at[T kernel.Float](s *strip, x []T) []T { return x[s.from:s.to] }

// divide makes the players, and cuts the weights into strips.
func (r *Run) divide(s Settings) error {
	ids := map[int]bool{}
	for _, b := range r.Blocks {
		ids[b.Player] = true
	}
	sorted := slices.Sorted(maps.Keys(ids))
	if err := s.checkAgainst(r.Blocks, max(0, slices.Max(sorted)+1)); err != nil {
		return err
	}
	for _, id := range sorted {
		r.players = append(r.players, player{id: id, period: max(1, entry(s.PlayerPeriods, id)), frozen: true})
	}
	for _, b := range r.Blocks {
		whole := strip{
			from: b.Offset, to: b.Offset + b.Len(), player: slices.Index(sorted, b.Player), rate: s.rateOf(b), variable: b.Kind == oracle.Variable,
			coupled: slices.ContainsFunc(r.coupled, func(c blockSet) bool { return c.Name == b.Name }),
		}
		p := &r.players[whole.player]
		p.frozen = p.frozen && whole.rate == 0
		r.addStrips(whole)
	}
	if !slices.ContainsFunc(r.players, func(p player) bool { return !p.frozen }) {
		return invalid("every block is frozen")
	}
	r.moving = make([]int, 0, len(r.players))
	return nil
}

// addStrips appends a block, which joins the last strip if they are alike.
func (r *Run) addStrips(block strip) {
	if block.coupled {
		r.strips = append(r.strips, block)
		return
	}
	if n := len(r.strips); n > 0 {
		last := r.strips[n-1]
		if last.player == block.player && last.rate == block.rate && last.variable == block.variable && !last.coupled {
			block.from, r.strips = last.from, r.strips[:n-1]
		}
	}
	for end := block.to; block.from < end; block.from = block.to {
		block.to = min(block.from+stripLen, end)
		r.strips = append(r.strips, block)
	}
}

// rateOf returns a block's step size.
func (s Settings) rateOf(b oracle.Block) float64 {
	switch {
	case slices.ContainsFunc(s.Frozen, func(name string) bool { return covers(name, b.Name) }):
		return 0
	case b.Kind != oracle.Variable:
		return cmp.Or(s.blockRate(b.Name), s.MultiplierRate, entry(s.PlayerRates, b.Player), s.Rate)
	}
	return cmp.Or(s.blockRate(b.Name), entry(s.PlayerRates, b.Player), s.Rate)
}

// entry returns list[i], or zero if there is none.
func entry[V int | float64](list []V, i int) V {
	if i < 0 || i >= len(list) {
		return 0
	}
	return list[i]
}

// chooseMovers says who moves in this step.
func (r *Run) chooseMovers() {
	r.moving = r.moving[:0]
	for i := range r.players {
		p := &r.players[i]
		p.moves = r.Scale > 0 && !p.frozen && (r.Step+1)%p.period == 0
		if p.moves {
			r.moving = append(r.moving, p.id)
		}
	}
	for i := range r.strips {
		s := &r.strips[i]
		s.moves = s.rate > 0 && r.players[s.player].moves
	}
}

// A pass does one thing to every strip, with scratch of the strip's length.
type pass[T kernel.Float] struct {
	it *iterate[T]
	do func(s *strip, scratch []T)
}

func (it *iterate[T]) newPass(do func(s *strip, scratch []T)) *pass[T] { return &pass[T]{it, do} }

func (p *pass[T]) run() {
	if len(p.it.x) >= parallelFrom {
		kernel.Parallel(len(p.it.strips), p)
		return
	}
	for i := range p.it.strips {
		p.Run(0, i)
	}
}

// Run implements [kernel.Task].
func (p *pass[T]) Run(worker, part int) {
	s, scratch := &p.it.strips[part], &p.it.scratch[worker]
	if n := s.to - s.from; len(*scratch) < n {
		*scratch = make([]T, max(n, stripLen))
	}
	p.do(s, (*scratch)[:s.to-s.from])
}
