package model

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"go.yaml.in/yaml/v4"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/set"
)

// A domain is where a variable lives and starts.
type domain struct {
	lower, upper, start field
	kind                string // "simplex" or "ball"; empty for a box
	extent              field  // the simplex's total, or the ball's radius
}

// A field is one number for all entries of a variable, or one for each.
type field struct {
	*value
	entries []float64
}

func (f field) at(i int) float64 { return f.entries[min(i, len(f.entries)-1)] }

func (v *variable) readDomain(s *scope) (err error) {
	if v.lower, err = v.readField(s, "lower", math.Inf(-1)); err != nil {
		return err
	}
	if v.upper, err = v.readField(s, "upper", math.Inf(1)); err != nil {
		return err
	}
	if v.start, err = v.readField(s, "start", 0); err != nil {
		return err
	}
	for i := range max(len(v.lower.entries), len(v.upper.entries)) {
		lower, upper := v.lower.at(i), v.upper.at(i)
		if lower > upper {
			return s.errorAt(v.fields["lower"].value, "the lower bound of %s is above its upper bound: %v > %v", v.entryName(i), lower, upper)
		}
	}
	if n := v.fields["set"].value; !isNull(n) {
		return s.place(n, v.readSet(s, n))
	}
	return nil
}

// readField reads a bound or the start. Of infinities, only the default may occur.
func (v *variable) readField(s *scope, key string, otherwise float64) (field, error) {
	n := v.fields[key].value
	given, err := s.read(n, number(otherwise))
	if err != nil {
		return field{}, err
	}
	entries, err := s.evaluate(given, key)
	if err == nil && len(given.shape) > 0 {
		err = v.checkFit(given, key)
	}
	if i := slices.IndexFunc(entries, func(e float64) bool { return !kernel.Finite(e) && e != otherwise }); err == nil && i >= 0 {
		err = fmt.Errorf("%s cannot be %v, as it is for %s", key, entries[i], v.entryName(i))
	}
	return field{given, entries}, s.place(n, err)
}

func (v *variable) readSet(s *scope, n *yaml.Node) error {
	for _, key := range []string{"lower", "upper"} {
		if e := v.fields[key]; !isNull(e.value) {
			return s.errorAt(e.key, "%s has both %s and set; keep the set, and write any further bound under constraints", v.name(), key)
		}
	}
	extent := number(1)
	if v.kind = n.Value; n.Kind == yaml.MappingNode {
		fields, err := s.fields(n, "set", "simplex", "ball")
		if err != nil {
			return err
		}
		e, err := s.oneOf(n, fields, "set", "simplex", "ball")
		if err != nil {
			return err
		}
		if extent, err = s.read(e.value, nil); err != nil {
			return err
		}
		v.kind = e.name()
	} else if v.kind != "simplex" {
		return errors.New("a set is simplex, {simplex: TOTAL} or {ball: RADIUS}")
	}
	what := map[string]string{"simplex": "the total of a simplex", "ball": "the radius of a ball"}[v.kind]
	entries, err := s.evaluate(extent, what)
	switch {
	case err != nil:
		return err
	case len(entries) != 1 || !kernel.Finite(entries[0]) || entries[0] <= 0:
		return fmt.Errorf("%s must be one positive number", what)
	case extent.param != "" && v.kind == "ball":
		return fmt.Errorf("there is no derivative with respect to %s, because %s depends on it; write the ball under constraints", extent.param, what)
	}
	if v.extent = (field{extent, entries}); v.kind == "simplex" {
		v.lower = field{number(0), []float64{0}}
	}
	return nil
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
		switch n := v.shape.len(); v.kind {
		case "simplex":
			endBox()
			parts = append(parts, set.Simplex(n, v.extent.at(0)))
		case "ball":
			endBox()
			parts = append(parts, set.Ball(make([]float64, n), v.extent.at(0)))
		default:
			lower, upper = slices.Grow(lower, n), slices.Grow(upper, n)
			for i := range n {
				lower, upper = append(lower, v.lower.at(i)), append(upper, v.upper.at(i))
			}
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
