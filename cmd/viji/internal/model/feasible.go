package model

import (
	"errors"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/prox"
	"github.com/viji-go/viji/vi/set"
)

// checkDomains refuses the sets and penalties that cannot be solved together.
func (m *Model) checkDomains() error {
	region := slices.IndexFunc(m.variables, func(v *variable) bool { return v.Set != nil })
	penalty := slices.IndexFunc(m.variables, (*variable).hasPenalty)
	switch s := m.scope; {
	case region >= 0 && (penalty >= 0 || m.file.Equations != nil):
		return s.Place(m.variables[region].Set.At, errors.New("a model with a penalty or with equations takes only bounds; write this set as bounds and a constraint or an equation"))
	case penalty >= 0 && m.file.Equations != nil:
		return s.ErrorAt(m.variables[penalty].L1.At, "a model with equations takes no penalty; write them under operator")
	}
	return nil
}

// penaltyOf returns the sum of the variables' penalties, or nil.
func penaltyOf(variables []*variable) vi.Prox {
	if !slices.ContainsFunc(variables, (*variable).hasPenalty) {
		return nil
	}
	var weights []float64
	for _, v := range variables {
		for i := range v.shape.len() {
			weights = append(weights, 0)
			if v.hasPenalty() {
				weights[len(weights)-1] = v.weight.at(i)
			}
		}
	}
	return prox.WeightedL1(weights)
}

// productOf returns the set of the variables, with neighbouring boxes as one.
// It is nil if they are all free.
func productOf(variables []*variable) set.Set {
	var parts []set.Set
	var lower, upper []float64
	endBox := func() {
		if len(lower) > 0 {
			parts, lower, upper = append(parts, set.Box(lower, upper)), nil, nil
		}
	}
	if !slices.ContainsFunc(variables, (*variable).isRestricted) {
		return nil
	}
	for _, v := range variables {
		if v.kind != "" {
			endBox()
			parts = append(parts, v.regions()...)
			continue
		}
		n := v.shape.len()
		lower, upper = slices.Grow(lower, n), slices.Grow(upper, n)
		for i := range n {
			lower, upper = append(lower, v.lower.at(i)), append(upper, v.upper.at(i))
		}
	}
	endBox()
	if len(parts) == 1 {
		return parts[0]
	}
	return set.Product(parts...)
}

func (v *variable) isRestricted() bool {
	return v.kind != "" || slices.ContainsFunc(v.lower.entries, kernel.Finite) || slices.ContainsFunc(v.upper.entries, kernel.Finite)
}
