package model

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/viji-go/viji/cmd/viji/internal/model/index"
)

// Saved is the variables and multipliers of an earlier answer, to start from.
// They may be those of another version of the model.
type Saved struct{ parts []savedPart }

// A savedPart is a quantity whose entries may be listed by their labels.
type savedPart struct {
	*Quantity
	at [][]string
}

func (p savedPart) index(i int) []string {
	if p.at != nil {
		return p.at[i]
	}
	return p.Index(i)
}

func (m *Model) save(point []float64) *Saved {
	s := &Saved{}
	for _, q := range m.unknowns(slices.Clone(point), 0) {
		s.parts = append(s.parts, savedPart{Quantity: q})
	}
	return s
}

// SameEntries reports whether two quantities list the same entries in the same order.
func (q *Quantity) SameEntries(other *Quantity) bool {
	return slices.Equal(q.Shape, other.Shape) && slices.Equal(q.Keys, other.Keys) && slices.EqualFunc(q.Labels, other.Labels, slices.Equal)
}

// Key identifies the i-th entry across answers whose sizes differ.
func (q *Quantity) Key(i int) string { return keyOf(q.Index(i)) }

func keyOf(at []string) string { return strings.Join(at, "\x00") }

// point returns m's start with the saved values in it, matched by name and label,
// and the entries of variables that have none.
func (s *Saved) point(m *Model) (point []float64, lacking []string) {
	type identity struct {
		Kind
		name string
	}
	parts := map[identity]savedPart{}
	for _, p := range s.parts {
		parts[identity{p.Kind, p.Name}] = p
	}
	point = make([]float64, max(m.op.Dim(), len(m.Start)))
	copy(point, m.Start)
	for k, q := range m.unknowns(point, 0) { // whose values are parts of point, or copies in another order
		for i, v := range parts[identity{q.Kind, q.Name}].valuesFor(q) {
			if !math.IsNaN(v) {
				q.Values[i] = v
			} else if q.Kind == Variable && q.Name != spareName {
				lacking = append(lacking, q.Entry(i))
			}
		}
		if q.Kind == Variable {
			copy(point[m.variables[k].offset:], index.Take(q.Values, m.variables[k].order))
		}
	}
	return point, lacking
}

// valuesFor returns a value, or NaN, for each entry of q. Entries are matched by
// position only if one side has no labels and the shapes are equal.
func (p savedPart) valuesFor(q *Quantity) []float64 {
	values := slices.Repeat([]float64{math.NaN()}, len(q.Values))
	if p.Quantity == nil {
		return values
	}
	unlabelled := (p.Labels == nil || q.Labels == nil) && q.Keys == nil && p.Keys == nil
	if p.at == nil && (q.SameEntries(p.Quantity) || unlabelled && slices.Equal(p.Shape, q.Shape)) {
		return p.Values
	}
	byKey := make(map[string]float64, len(p.Values))
	for i, v := range p.Values {
		byKey[keyOf(p.index(i))] = v
	}
	for i := range values {
		if v, ok := byKey[q.Key(i)]; ok {
			values[i] = v
		}
	}
	return values
}

// Check returns an error if s has no value for any variable of m, and otherwise a
// note on those that it lacks, if any.
func (s *Saved) Check(m *Model) (note string, err error) {
	_, lacking := s.point(m)
	unknowns := 0
	for _, v := range m.variables {
		if v.Name != spareName {
			unknowns += v.shape.len()
		}
	}
	switch len(lacking) {
	case 0:
		return "", nil
	case unknowns:
		return "", fmt.Errorf("it has none of the model's variables, such as %s", lacking[0])
	default:
		return fmt.Sprintf("it lacks %d of the %d unknowns, such as %s; those take the model's start", len(lacking), unknowns, lacking[0]), nil
	}
}

// SolveFrom is Solve from saved values, which become the model's start, unless s is nil.
func (m *Model) SolveFrom(ctx context.Context, s *Saved, o Options) (*Answer, error) {
	if s == nil {
		return m.Solve(ctx, o)
	}
	point, _ := s.point(m)
	m.Start = point[:len(m.Start)]
	return m.solveFrom(ctx, point, o)
}
