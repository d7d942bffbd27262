package model

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/model/index"
	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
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

// rowIndices returns the indices that tell one simplex or ball from another.
func (v *variable) rowIndices() (names []string) {
	if v.Set.Over == nil {
		return nil
	}
	return slices.DeleteFunc(columnNames(v.frame.Columns), func(name string) bool {
		c, _ := v.frame.Column(name)
		for _, n := range v.Set.Over {
			if _, isIndex := v.frame.Column(n.Value); n.Value == name || !isIndex && n.Value == c.Set.Name {
				return true
			}
		}
		return false
	})
}

// readRows finds the entries of each simplex or ball, and puts them side by side in x.
func (v *variable) readRows(s *scope) error {
	if v.Set == nil {
		return nil
	}
	for _, n := range v.Set.Over {
		if !slices.ContainsFunc(v.frame.Columns, func(c index.Column) bool { return c.Name == n.Value || c.Set.Name == n.Value }) {
			return s.ErrorAt(n, "%s is not an index of %s%s", spelling.Quote(n.Value), v.Name, choices(n.Value, columnNames(v.frame.Columns)))
		}
	}
	if v.Set.Over == nil {
		v.rows = []int{v.shape.len()}
		return nil
	}
	rows, of := v.frame.Project(v.rowIndices())
	groups := index.Group(of, rows.Len())
	for row := range rows.Len() {
		v.rows, v.order = append(v.rows, len(groups.Of(row))), append(v.order, groups.Of(row)...)
	}
	if index.IsCount(v.order, v.shape.len()) {
		v.order = nil
	}
	return nil
}

func (v *variable) readRegion(s *scope) error {
	v.kind = v.Set.Kind
	what := map[string]string{"simplex": "the total of a simplex", "ball": "the radius of a ball"}[v.kind]
	extent, err := v.readExtent(s, what)
	if err != nil {
		return err
	}
	entries, err := s.evaluate(extent, what)
	switch i := slices.IndexFunc(entries, func(e float64) bool { return !kernel.Finite(e) || e <= 0 }); {
	case err != nil:
		return err
	case v.Set.Over == nil && (len(entries) != 1 || i >= 0):
		return fmt.Errorf("%s must be one positive number", what)
	case i >= 0:
		return fmt.Errorf("%s must be positive, and is %v for %s; where can leave out a row", what, entries[i], v.entryName(i))
	case extent.param != "" && v.kind == "ball":
		return fmt.Errorf("there is no derivative with respect to %s, because %s depends on it; write the ball under constraints", extent.param, what)
	}
	v.extent = (field{extent, entries})
	if v.kind == "simplex" {
		v.lower = field{number(0), []float64{0}}
	}
	return nil
}

func (v *variable) readExtent(s *scope, what string) (*value, error) {
	x, kept := v.Set.Extent, v.rowIndices()
	if x == nil {
		return number(1), nil
	}
	if x.Tree != nil {
		for _, c := range s.uses(x.Tree, v.frame.Columns) {
			if !slices.Contains(kept, c.Name) {
				return nil, fmt.Errorf("%s cannot depend on %s, over which it runs; name the indices of one %s under over", what, c.Name, v.kind)
			}
		}
	}
	if kept == nil {
		return s.read(x, nil)
	}
	rows, of := v.frame.Project(kept)
	extent, err := s.readOver(rows, x, nil, what)
	if err != nil || len(extent.shape) == 0 {
		return extent, err
	}
	return s.gather(extent, of), nil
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

// regions returns the variable's simplices or balls.
func (v *variable) regions() []set.Set {
	parts, k := make([]set.Set, len(v.rows)), 0
	for row, n := range v.rows {
		if extent := v.extent.at(v.entryAt(k)); v.kind == "simplex" {
			parts[row] = set.Simplex(n, extent)
		} else {
			parts[row] = set.Ball(make([]float64, n), extent)
		}
		k += n
	}
	return parts
}

func (v *variable) isRestricted() bool {
	return v.kind != "" || slices.ContainsFunc(v.lower.entries, kernel.Finite) || slices.ContainsFunc(v.upper.entries, kernel.Finite)
}
