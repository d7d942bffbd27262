package model

import (
	"fmt"
	"math"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/model/index"
	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
	"github.com/viji-go/viji/internal/kernel"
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
