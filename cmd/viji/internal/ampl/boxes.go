package ampl

import "slices"

// A rent is the multiplier of a bound, which was taken out of the solve. Its
// value is the positive part of a sum.
type rent struct {
	variable int
	value    sum
}

// foldBounds turns x ≥ lo ⟂ F + u and u ≥ 0 ⟂ hi − x into one pair with two
// bounds, and likewise with lo and hi exchanged. Pyomo has no other way to write one.
func (p *problem) foldBounds() {
	uses := p.remainingUses()
	pairOf := make([]*pair, len(p.variables))
	for _, pr := range p.pairs {
		if pr.variable != none {
			pairOf[pr.variable] = pr
		}
	}
	p.pairs = slices.DeleteFunc(p.pairs, func(limit *pair) bool {
		u, x := limit.variable, p.soleVariable(limit.f)
		if u == none || x == none || x == u || pairOf[x] == nil ||
			limit.interval != nonNegative || uses[u] != 1 || !p.domain[u].contains(nonNegative) {
			return false
		}
		pr := pairOf[x]
		k := slices.IndexFunc(pr.f.terms, func(t term) bool { return t.id == u })
		// The multiplier must push x away from the bound, and the pair must lack that bound.
		allowed := nonNegative.where(limit.f)
		box := pr.meet(allowed)
		if k < 0 || pr.f.terms[k].weight*limit.f.terms[0].weight >= 0 || box.lower >= box.upper ||
			allowed.contains(pr.interval) || pr.contains(allowed) && pr.interval != unbounded {
			return false
		}
		weight := pr.f.terms[k].weight
		pr.interval, pr.f.terms = box, slices.Delete(slices.Clone(pr.f.terms), k, k+1)
		p.rents, pairOf[u] = append(p.rents, rent{u, pr.f.affine(-1/weight, 0)}), nil
		return true
	})
}

// remainingUses returns how often each node is a term, once the slacks are out.
func (p *problem) remainingUses() []int {
	uses := make([]int, len(p.nodes))
	for _, n := range p.nodes {
		n.count(uses)
	}
	for _, pr := range p.pairs {
		pr.f.count(uses)
	}
	for i, r := range p.rows {
		if r.partner == none && !p.spent[i] {
			r.body.count(uses)
		}
	}
	return uses
}

func (s sum) count(uses []int) {
	for _, t := range s.terms {
		uses[t.id]++
	}
}
