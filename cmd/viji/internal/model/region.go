package model

import (
	"fmt"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
	"github.com/viji-go/viji/cmd/viji/internal/model/index"
	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/set"
)

// A region is a simplex or a ball. With over, a variable has one for each row: each label of its other indices.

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
	v.extent = field{extent, entries}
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

// checkEmptyRows refuses a simplex that has a positive total and no entries, which nothing can satisfy.
func (v *variable) checkEmptyRows(s *scope) error {
	if v.Set == nil || v.Set.Kind != "simplex" || v.symbol.part == nil {
		return nil
	}
	empty, totals := v.emptyRows(s)
	row := slices.IndexFunc(totals, func(total float64) bool { return total > 0 })
	if row < 0 {
		return nil
	}
	name, advice := v.Name, "check the condition"
	if len(empty.Columns) > 0 {
		name += " for " + empty.Describe(row)
		advice = fmt.Sprintf("to leave the row out, give it the total 0, or add a condition on %s alone", joinNames(empty.Columns))
	}
	return s.ErrorAt(v.Set.At, "no entry exists in the simplex of %s, so it cannot add up to %v; %s", name, totals[row], advice)
}

// emptyRows returns the rows that have no entry, though no condition on the row's own indices
// leaves them out, and their totals. It returns no totals if they have no value there.
func (v *variable) emptyRows(s *scope) (empty index.Frame, totals []float64) {
	kept := v.rowIndices()
	var own, over []index.Column
	for _, c := range v.frame.Columns {
		if slices.Contains(kept, c.Name) {
			own = append(own, index.Column{Name: c.Name, Set: c.Set})
		} else {
			over = append(over, c)
		}
	}
	var conditions []*syntax.Expr
	for _, x := range []*syntax.Expr{v.Condition(), v.Where} {
		if !x.IsNull() {
			conditions = appendConjuncts(conditions, x)
		}
	}
	conditions = slices.DeleteFunc(conditions, func(x *syntax.Expr) bool { return s.uses(x.Tree, over) != nil })
	var term *formula.Node
	if v.Set.Extent != nil {
		term = v.Set.Extent.Tree
	}
	rows, err := s.in(index.Unit, v.Key).extend(own, term, conditions...)
	if err != nil {
		return empty, nil
	}
	filled := slices.Compact(slices.Sorted(slices.Values(index.Encode(v.frame.Select(kept).Columns, v.frame.Len()))))
	found := index.Search(filled, index.Encode(rows.Columns, rows.Len()))
	empty = rows.Take(index.Where(found, func(k int) bool { return k == index.None }))
	if empty.Len() == 0 {
		return empty, nil
	}
	total, err := s.readOver(empty, v.Set.Extent, number(1), "the total of a simplex")
	if err == nil {
		totals, _ = s.in(empty, v.Set.At).decide(total, "the total of a simplex")
	}
	return empty, totals
}
