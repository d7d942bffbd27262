package sparse

import "math"

// analysis is what is known of one pattern. Each part is worked out when it is first needed.
type analysis struct {
	pattern  pattern
	graph    *pattern  // nil while there is no pattern
	ordering *ordering // nil until needed
	symmetry symmetry

	band   band
	fronts multifrontal
	ldl    ldl

	isBand                         bool
	hasSymmetry, hasFronts, hasLDL bool
	flops                          float64 // of the ordering's cliques
}

// update starts afresh unless the pattern is the present one.
func (a *analysis) update(rowStart, col []int) error {
	if a.graph != nil && a.pattern.equals(rowStart, col) {
		return nil
	}
	a.graph, a.ordering, a.hasSymmetry, a.hasFronts, a.hasLDL = nil, nil, false, false, false
	if err := a.pattern.set(rowStart, col); err != nil {
		return err
	}
	a.graph = a.pattern.graph()
	a.isBand = a.band.analyse(&a.pattern, a.graph)
	return nil
}

func (a *analysis) order(limit limits) error {
	if a.ordering != nil {
		return nil
	}
	o, err := newOrdering(a.graph, limit)
	if err != nil {
		return err
	}
	a.ordering, a.flops = o, 0
	for _, q := range o.cliques {
		a.flops += eliminationFlops(int(q.pivots), int(q.pivots+q.border))
	}
	return nil
}

func (a *analysis) isQuasiDefinite(val []float64) bool {
	if !a.hasSymmetry {
		a.symmetry.analyse(&a.pattern)
		a.hasSymmetry = true
	}
	return a.symmetry.find(val)
}

// gainsBySymmetry reports whether the LDLᵀ would save more than its refinement costs.
// The LU leaves out stored zeros, so it wins where there are many.
func (a *analysis) gainsBySymmetry(val []float64) bool {
	const leastFlops, leastShare = 1e6, 0.8
	if a.flops < leastFlops {
		return false
	}
	nonzeros := 0
	for _, v := range val {
		if v != 0 {
			nonzeros++
		}
	}
	return float64(nonzeros) >= leastShare*float64(len(val))
}

// symmetric returns the LDLᵀ engine.
func (a *analysis) symmetric(limit limits) (engine, error) {
	if !a.hasLDL {
		if err := a.order(limit); err != nil {
			return nil, err
		}
		var t tree
		t.build(a.ordering, math.MaxInt32) // no border waits on a stack
		if err := a.ldl.analyse(&t, a.graph, &a.symmetry, limit); err != nil {
			return nil, err
		}
		a.hasLDL = true
		// Only one engine has valid factors at a time, and each writes its own afresh, so they can share storage.
		if spare := a.fronts.factors.values; cap(spare) > cap(a.ldl.values) {
			a.ldl.values = spare
		}
	}
	return &a.ldl, nil
}

// pivoting returns the multifrontal engine. It needs the ordering.
func (a *analysis) pivoting() engine {
	if !a.hasFronts {
		a.fronts.analyse(&a.pattern, a.ordering)
		a.hasFronts = true
	}
	return &a.fronts
}
