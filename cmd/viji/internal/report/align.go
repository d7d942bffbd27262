package report

import (
	"math"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/model"
)

// An entry is one number of a quantity. Its Quantity is nil if there is none.
type entry struct {
	*model.Quantity
	i int
}

func (e entry) value() float64 {
	if e.Quantity == nil {
		return math.NaN()
	}
	return e.Values[e.i]
}

// slope returns the derivative in the k-th param, or NaN.
func (e entry) slope(k int) float64 {
	if e.Quantity == nil || k >= len(e.Derivatives) {
		return math.NaN()
	}
	return e.Derivatives[k][e.i]
}

// A series is one quantity through several answers, in which its entries may differ.
type series struct {
	*model.Quantity                   // where it is largest
	more            []entry           // the entries that it lacks there
	parts           []*model.Quantity // in each answer, or nil
	at              []map[int]int     // from the series' entries to each part's; nil if they are the largest's
}

func (s *series) len() int { return len(s.Values) + len(s.more) }

// entry returns the i-th entry where it first occurs, to name it.
func (s *series) entry(i int) entry {
	if i < len(s.Values) {
		return entry{s.Quantity, i}
	}
	return s.more[i-len(s.Values)]
}

// in returns the i-th entry in one answer.
func (s *series) in(answer, i int) entry {
	q, ok := s.parts[answer], i < len(s.Values)
	if s.at[answer] != nil {
		i, ok = s.at[answer][i]
	}
	if !ok {
		return entry{}
	}
	return entry{q, i}
}

// align matches the answers' quantities by name, and their entries by label.
func align(answers ...*model.Answer) (list []*series) {
	type identity struct {
		model.Kind
		name string
	}
	found := map[identity]*series{}
	for k, a := range answers {
		for _, q := range a.Quantities {
			s := found[identity{q.Kind, q.Name}]
			if s == nil {
				s = &series{Quantity: q, parts: make([]*model.Quantity, len(answers)), at: make([]map[int]int, len(answers))}
				found[identity{q.Kind, q.Name}], list = s, append(list, s)
			}
			s.parts[k] = q
			if len(q.Values) > len(s.Values) {
				s.Quantity = q
			}
		}
	}
	for _, s := range list {
		s.matchEntries()
	}
	return list
}

func (s *series) matchEntries() {
	var places map[string]int
	for k, q := range s.parts {
		if q == nil || q.SameEntries(s.Quantity) {
			continue
		}
		if places == nil {
			places = map[string]int{}
			for i := range s.Values {
				places[s.Key(i)] = i
			}
		}
		s.at[k] = map[int]int{}
		for i := range q.Values {
			if _, known := places[q.Key(i)]; !known {
				places[q.Key(i)], s.more = s.len(), append(s.more, entry{q, i})
			}
			s.at[k][places[q.Key(i)]] = i
		}
	}
}

// paramsOf names the derivatives that any of the answers has.
func paramsOf(answers []*model.Answer) []string {
	return slices.MaxFunc(answers, func(a, b *model.Answer) int { return len(a.Params) - len(b.Params) }).Params
}
