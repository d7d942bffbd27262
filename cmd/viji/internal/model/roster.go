package model

import (
	"slices"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi/diagnose"
	"github.com/viji-go/viji/vi/oracle"
)

// A roster is an operator that tells the solver of each player, where package ad
// has them as one side. The solver then tests that none of them can gain.
type roster struct {
	*ad.Operator
	blocks    []oracle.Block
	losses    *ad.Function
	variables int
}

func (r roster) Blocks() []oracle.Block  { return r.blocks }
func (r roster) Players() int            { return r.losses.Len() }
func (r roster) Losses(dst, x []float64) { r.losses.Eval(dst, x[:r.variables]) }

// operator returns the operator that is solved.
func (m *Model) operator() diagnose.Operator {
	if !m.hasRoster {
		return m.op
	}
	losses, err := m.compile(m.losses, nil)
	if err != nil { // the operator was compiled from the same values
		return m.op
	}
	r := roster{Operator: m.op, losses: losses, variables: len(m.Start)}
	blocks := m.op.Blocks()
	for k, v := range m.variablesInOrder() {
		r.blocks = append(r.blocks, v.byPlayer(blocks[k])...)
	}
	for _, b := range blocks[len(m.variables):] {
		b.Binds = m.constraints[slices.IndexFunc(m.constraints, func(c *constraint) bool { return c.Name == b.Name })].binds
		r.blocks = append(r.blocks, b)
	}
	return r
}

// byPlayer splits the variable's block into runs that have one player each.
func (v *variable) byPlayer(whole oracle.Block) (runs []oracle.Block) {
	whole.Player = nobody
	if len(v.players) == 1 {
		whole.Player = v.players[0]
	}
	if len(v.players) <= 1 {
		return []oracle.Block{whole}
	}
	for first, k := 0, 1; first < len(v.players); k++ {
		player := v.players[v.entryAt(first)]
		if k < len(v.players) && v.players[v.entryAt(k)] == player {
			continue
		}
		run := oracle.Block{Name: v.entryName(v.entryAt(first)), Offset: v.offset + first, Player: player}
		if k-first > 1 {
			run.Name, run.Shape = "the entries from "+run.Name+" on", []int{k - first}
		}
		runs, first = append(runs, run), k
	}
	return runs
}
