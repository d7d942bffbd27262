package model

import (
	"errors"
	"fmt"
	"slices"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/cmd/viji/internal/model/index"
)

// An entry of a value depends on the variables of one player, or else on these.
const (
	nobody  = index.None
	several = -2
)

// A view rebuilds values as the members of families see them: each with the same
// number, but with gradients that reach only that member's own variables. The sum
// of all members' losses, each in its own view, then has their conditions as its
// gradient, which takes a few operations however many they are.
//
// A pair of an entry and a player is numbered entry·players + player. A total
// that all share is seen by one of them as
//
//	total + Σ slope·(term as the player sees it − term)
//
// over only the terms that the player can move, with gradients stopped elsewhere.
type view struct {
	*graph
	players int
	owners  map[*value][]int // of each entry; nil if there are none
	order   []*value         // each after its operands
	nodes   map[*value]*viewNode
}

type viewNode struct {
	pairs    []int   // that are wanted, and that the player can move
	operands [][]int // the pairs of each operand that those need
	into     [][]int // in a reduction, which of pairs each of these affects
	seen     *value  // an entry for each of pairs
	stopped  *value
}

// newView takes the owner of each entry of the variables.
func newView(g *graph, players int, owners map[*value][]int) *view {
	return &view{graph: g, players: players, owners: owners, nodes: map[*value]*viewNode{}}
}

// see returns each value with every entry as the player in its row sees it.
func (w *view) see(values []*value, players [][]int) ([]*value, error) {
	pairs := make([][]int, len(values))
	for k, v := range values {
		if err := w.visit(v); err != nil {
			return nil, err
		}
		pairs[k] = make([]int, len(players[k]))
		for i, p := range players[k] {
			pairs[k][i] = i*w.players + p
		}
		w.want(v, pairs[k])
	}
	for _, v := range slices.Backward(w.order) {
		if err := w.passDown(v); err != nil {
			return nil, err
		}
	}
	for _, v := range w.order {
		if err := w.rebuild(v); err != nil {
			return nil, err
		}
	}
	seen := make([]*value, len(values))
	for k, v := range values {
		var err error
		if seen[k], err = w.at(v, pairs[k]); err != nil {
			return nil, err
		}
	}
	return seen, nil
}

// visit orders v and its operands, and finds the owners of their entries.
func (w *view) visit(v *value) error {
	if w.nodes[v] != nil {
		return nil
	}
	w.nodes[v] = new(viewNode)
	if v.variable == "" {
		return nil
	}
	if v.rule.expand != nil {
		same, err := v.rule.expand()
		if err != nil {
			return err
		}
		v.operands, v.rule = []*value{same}, run(0, v.shape.len())
	}
	for _, operand := range v.operands {
		if err := w.visit(operand); err != nil {
			return err
		}
	}
	for k, operand := range v.operands {
		if w.owners[operand] != nil {
			w.inherit(v, k)
		}
	}
	w.order = append(w.order, v)
	return nil
}

// inherit adds the owners of an operand to those of v.
func (w *view) inherit(v *value, k int) {
	if w.owners[v] == nil {
		w.owners[v] = slices.Repeat([]int{nobody}, v.shape.len())
	}
	owners, given := w.owners[v], w.owners[v.operands[k]]
	add := func(i, p int) {
		if owners[i] == nobody {
			owners[i] = p
		} else if p != nobody && p != owners[i] {
			owners[i] = several
		}
	}
	switch {
	case v.rule.into != nil:
		for j, i := range v.rule.into(k) {
			add(i, given[j])
		}
	case v.rule.from != nil || v.rule.redo != nil:
		for i, j := range v.sources(k) {
			add(i, given[j])
		}
	default:
		for i := range owners {
			owners[i] = several
		}
	}
}

// sources returns the entry of an operand that each entry of v is made from.
func (v *value) sources(k int) []int {
	if v.rule.from != nil {
		return v.rule.from()
	}
	s := v.operands[k].shape
	at, stride, repeats := make([]int, v.shape.len()), 1, 1
	for back := 1; back <= len(s); back++ {
		n, length := s[len(s)-back], v.shape[len(v.shape)-back]
		for i := 0; n > 1 && i < len(at); i++ {
			at[i] += i / repeats % n * stride
		}
		stride, repeats = stride*n, repeats*length
	}
	return at
}

func (w *view) moves(owners []int, pair int) bool {
	owner := owners[pair/w.players]
	return owner == several || owner == pair%w.players
}

func (w *view) want(v *value, pairs []int) {
	if owners, n := w.owners[v], w.nodes[v]; owners != nil {
		n.pairs = append(n.pairs, index.Take(pairs, index.Where(pairs, func(pair int) bool { return w.moves(owners, pair) }))...)
	}
}

// passDown finds the pairs of the operands that the pairs of v need.
func (w *view) passDown(v *value) error {
	n := w.nodes[v]
	if len(n.pairs) == 0 {
		return nil
	}
	n.pairs, _ = index.Rank(n.pairs)
	n.operands, n.into = make([][]int, len(v.operands)), make([][]int, len(v.operands))
	for k, operand := range v.operands {
		switch {
		case v.rule.into != nil && w.owners[operand] == nil:
		case v.rule.into != nil:
			if err := w.findTerms(v, k); err != nil {
				return err
			}
		case v.rule.from != nil || v.rule.redo != nil:
			sources := v.sources(k)
			n.operands[k] = make([]int, len(n.pairs))
			for i, pair := range n.pairs {
				n.operands[k][i] = sources[pair/w.players]*w.players + pair%w.players
			}
		default:
			return errors.New("a family's variables cannot pass through cumsum, diag or a sparse matmul; write that as sum(TERM for INDICES if CONDITION)")
		}
		w.want(operand, n.operands[k])
	}
	return nil
}

// findTerms lists, for each pair of a reduction, the terms that its player can move.
func (w *view) findTerms(v *value, k int) error {
	n, into, owners := w.nodes[v], v.rule.into(k), w.owners[v.operands[k]]
	own, shared, entries := make([]int, len(into)), make([]int, len(into)), make([]int, len(n.pairs))
	for j, i := range into {
		own[j], shared[j] = index.None, index.None
		if owners[j] == several {
			shared[j] = i
		} else if owners[j] != nobody {
			own[j] = i*w.players + owners[j]
		}
	}
	for i, pair := range n.pairs {
		entries[i] = pair / w.players
	}
	for _, m := range []index.Match{index.NewMatch(n.pairs, own), index.NewMatch(entries, shared)} {
		if m.Len > maxEntries {
			return fmt.Errorf("each player moves every term of a sum here, which makes %d terms, more than the limit of %d; "+
				"take the totals that all share out of that sum", m.Len, maxEntries)
		}
		pairs, terms := m.Pairs()
		for i, j := range terms {
			terms[i] = j*w.players + n.pairs[pairs[i]]%w.players
		}
		n.operands[k], n.into[k] = append(n.operands[k], terms...), append(n.into[k], pairs...)
	}
	return nil
}

func (w *view) entriesOf(pairs []int) []int {
	entries := make([]int, len(pairs))
	for i, pair := range pairs {
		entries[i] = pair / w.players
	}
	return entries
}

// stop returns v, hidden from the players' gradients.
func (g *graph) stop(v *value) *value {
	if v.variable == "" {
		return v
	}
	return &value{shape: v.shape, variable: v.variable, param: v.param, node: g.use(v).StopGradient()}
}

// given returns the listed pairs' entries of v, as no player can move them.
func (w *view) given(v *value, pairs []int) *value {
	n := w.nodes[v]
	if n.stopped == nil {
		n.stopped = w.stop(v)
	}
	return w.gather(n.stopped, w.entriesOf(pairs))
}

// at returns the listed pairs of v.
func (w *view) at(v *value, pairs []int) (*value, error) {
	n := w.nodes[v]
	if n.seen == nil {
		return w.given(v, pairs), nil
	}
	slots := index.Search(n.pairs, pairs)
	others := index.Where(slots, func(slot int) bool { return slot == index.None })
	if len(others) == 0 {
		return w.gather(n.seen, slots), nil
	}
	moved := index.Where(slots, func(slot int) bool { return slot != index.None })
	pieces := []*value{w.gather(n.seen, index.Take(slots, moved)), w.given(v, index.Take(pairs, others))}
	return w.assemble(len(pairs), pieces, [][]int{moved, others})
}

func (w *view) rebuild(v *value) (err error) {
	n := w.nodes[v]
	switch {
	case len(n.pairs) == 0:
	case v.operands == nil:
		n.seen = w.gather(v, w.entriesOf(n.pairs))
	case v.rule.into != nil:
		n.seen, err = w.rebuildReduction(v)
	default:
		args := slices.Clone(v.operands)
		for k := 0; k < len(args) && err == nil; k++ {
			if len(args[k].shape) > 0 || args[k].variable != "" {
				args[k], err = w.at(args[k], n.operands[k])
			}
		}
		n.seen = args[0]
		if err == nil && v.rule.from == nil {
			n.seen, err = v.rule.redo(args)
		}
	}
	n.operands, n.into = nil, nil
	return err
}

func (w *view) rebuildReduction(v *value) (*value, error) {
	n := w.nodes[v]
	total := w.given(v, n.pairs)
	for k, operand := range v.operands {
		pairs, t := n.operands[k], terms{n.into[k], len(n.pairs)}
		if len(pairs) == 0 {
			continue
		}
		change, err := w.at(operand, pairs)
		if err != nil {
			return nil, err
		}
		if w.isWholeSum(v) {
			return w.sumGroups(change, t)
		}
		node := w.use(change).Sub(w.use(w.given(operand, pairs)))
		if v.rule.redo != nil {
			node = node.Mul(w.slopes(v, k).Gather(0, w.entriesOf(pairs)))
		}
		if total, err = w.dense(w.use(total).Add(node.ScatterAdd(0, t.into, t.n)), v); err != nil {
			return nil, err
		}
	}
	return total, nil
}

// isWholeSum reports whether v is a sum of which each player moves every term that it wants.
func (w *view) isWholeSum(v *value) bool {
	if v.rule.redo != nil || len(v.operands) > 1 {
		return false
	}
	n, counts, all := w.nodes[v], terms{v.rule.into(0), v.shape.len()}.counts(), 0
	for _, pair := range n.pairs {
		all += int(counts[pair/w.players])
	}
	return all == len(n.operands[0])
}

// slopes returns the slope of a reduction in each entry of an operand.
func (w *view) slopes(v *value, k int) ad.Expr {
	args, operand := slices.Clone(v.operands), v.operands[k]
	args[k] = &value{shape: operand.shape, variable: operand.variable, node: w.use(operand).Copy()}
	again, err := v.rule.redo(args)
	if err != nil {
		return ad.Expr{} // only a limit can fail here, and the caller then meets it too
	}
	return w.use(again).Sum().Grad(args[k].node).Reshape(operand.shape.len()).StopGradient()
}
