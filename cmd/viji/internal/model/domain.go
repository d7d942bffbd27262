package model

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/model/index"
	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/prox"
	"github.com/viji-go/viji/vi/set"
)

// A domain is where a variable lives and starts.
type domain struct {
	lower, upper, start field
	weight              field  // of the penalty on |x|, if there is one
	kind                string // "simplex" or "ball"; empty for a box
	extent              field  // the total of each entry's simplex, or the radius of its ball
	rows                []int  // the size of each simplex or ball, in the order of x
}

// A field is one number for all entries of a variable, or one for each.
type field struct {
	*value
	entries []float64
}

func (f field) at(i int) float64 { return entryAt(f.entries, i) }

func (v *variable) readDomain(s *scope) (err error) {
	if v.lower, err = v.readField(s, v.Given.Lower, "lower", math.Inf(-1)); err != nil {
		return err
	}
	if v.upper, err = v.readField(s, v.Given.Upper, "upper", math.Inf(1)); err != nil {
		return err
	}
	if v.start, err = v.readField(s, v.Given.Start, "start", 0); err != nil {
		return err
	}
	for i := range max(len(v.lower.entries), len(v.upper.entries)) {
		if lower, upper := v.lower.at(i), v.upper.at(i); lower > upper {
			return s.ErrorAt(v.Given.Lower.At, "the lower bound of %s is above its upper bound: %v > %v", v.entryName(i), lower, upper)
		}
	}
	if v.L1 != nil {
		if err := v.readPenalty(s); err != nil {
			return s.Place(v.L1.At, err)
		}
	}
	if v.Set != nil {
		return s.Place(v.Set.At, v.readRegion(s))
	}
	return nil
}

// readField reads a bound or the start. Of infinities, only the default may occur.
func (v *variable) readField(s *scope, x *syntax.Expr, key string, otherwise float64) (field, error) {
	given, err := v.read(s, x, number(otherwise), key)
	if err != nil || x == nil {
		return field{given, []float64{otherwise}}, err
	}
	entries, err := s.evaluate(given, key)
	if i := slices.IndexFunc(entries, func(e float64) bool { return !kernel.Finite(e) && e != otherwise }); i >= 0 {
		err = fmt.Errorf("%s cannot be %v, as it is for %s", key, entries[i], v.entryName(i))
	}
	return field{given, entries}, s.Place(x.At, err)
}

func (v *variable) readPenalty(s *scope) (err error) {
	if v.weight, err = v.readField(s, v.L1, "a penalty", 0); err != nil {
		return err
	}
	if i := slices.IndexFunc(v.weight.entries, func(w float64) bool { return w < 0 }); i >= 0 {
		return fmt.Errorf("a penalty cannot be %v, as it is for %s; it is a cost for a player who maximizes too", v.weight.entries[i], v.entryName(i))
	}
	if v.weight.param != "" {
		return fmt.Errorf("there is no derivative with respect to %s, because a penalty depends on it", v.weight.param)
	}
	return nil
}

// fix sets both bounds of the selected entries.
func (p selection) fix(s *scope, given *value) error {
	entries, err := s.evaluate(given, "a fixed value")
	if err != nil {
		return err
	}
	if i := slices.IndexFunc(entries, func(e float64) bool { return !kernel.Finite(e) }); i >= 0 {
		return fmt.Errorf("%s cannot be fixed at %v", p.entryName(p.entries[i]), entries[i])
	}
	n := p.shape.len()
	for _, bound := range []*field{&p.lower, &p.upper, &p.start} {
		if bound.value, err = s.assemble(n, []*value{bound.value, given}, [][]int{index.Count(n), p.entries}); err != nil {
			return err
		}
		old := *bound
		bound.entries = make([]float64, n)
		for i := range n {
			bound.entries[i] = old.at(i)
		}
		for k, i := range p.entries {
			bound.entries[i] = entryAt(entries, k)
		}
	}
	return nil
}

func (v *variable) isFixed(i int) bool { return v.lower.at(i) == v.upper.at(i) }

func (v *variable) hasPenalty() bool { return v.weight.entries != nil }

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
