package tablegan

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A condition is some values, of which a column must have one.
type condition struct {
	column int
	wanted []wanted
	chosen wanted // for the row that was drawn last
}

// A wanted value is one of a column's options, or lies among its rest.
type wanted struct {
	value              float64
	option             int
	rank, reach, share float64 // in the rest; share is the value's own of the ranks within reach
}

// Given makes every row have a value in a column, and the other columns go with it. It must
// come before Next. It reports false, and does nothing, for a value that the column never gives, for
// a column that a rule derives, for a function that has the value at many places, and in a run of format 1.
//
// A row is kept with a chance in proportion to the generator's own for the value.
func (s *Sampler) Given(column int, value float64) bool {
	if s.format1 != nil {
		return false
	}
	values := []float64{value}
	if f := s.Encodings[column].Function; f != nil {
		column, values = f.Source, s.preimage(column, value)
	}
	c := condition{column: column}
	earlier := slices.IndexFunc(s.conditions, func(c condition) bool { return c.column == column })
	for _, v := range values {
		isAllowed := earlier < 0 || slices.ContainsFunc(s.conditions[earlier].wanted, func(w wanted) bool { return compare(w.value, v) == 0 })
		if w, ok := s.want(column, v); ok && isAllowed {
			c.wanted = append(c.wanted, w)
		}
	}
	switch {
	case c.wanted == nil:
		return false
	case earlier >= 0:
		s.conditions[earlier] = c
	default:
		s.conditions = append(s.conditions, c)
	}
	return true
}

// preimage returns the values of its source at which a function column has a value, or nil if they are many.
func (s *Saved) preimage(column int, value float64) (values []float64) {
	const most = 64 // each is weighed for every row
	f, c := s.Encodings[column].Function, &s.Columns[column]
	source := &s.Columns[f.Source]
	if f.Part != "" || f.Between == steps {
		return nil
	}
	for k, to := range f.To {
		if compare(to, value) == 0 {
			values = append(values, f.From[k])
		}
	}
	if values == nil && f.Between == line {
		values = []float64{source.Round((value - f.Intercept) / f.Slope)}
	}
	if len(values) > most {
		return nil
	}
	return slices.DeleteFunc(values, func(v float64) bool { return compare(f.apply(c, source, v), value) != 0 })
}

func (s *Saved) want(column int, value float64) (w wanted, ok bool) {
	const leastReach = 0.005 // in ranks
	e := &s.Encodings[column]
	w = wanted{value: value, option: slices.IndexFunc(e.Options, func(v float64) bool { return compare(v, value) == 0 })}
	if w.option >= 0 || e.Rest == nil || math.IsNaN(value) {
		return w, w.option >= 0
	}
	from, to, ok := e.Rest.ranks(value, s.Columns[column].Ordered())
	w.option, w.rank, w.reach = len(e.Options), (from+to)/2, max((to-from)/2, leastReach)
	w.share = max(to-from, 1/e.Rest.rows()) / (2 * w.reach)
	return w, ok
}

// choose picks one of the wanted values for a row whose options have these chances, and
// whose score has this rank. It returns the chance, up to a factor, of any of them.
func (c *condition) choose(chances []float64, rank float64, rng *rand.Rand) (sum float64) {
	for _, w := range c.wanted {
		chance := chances[w.option]
		if w.reach > 0 { // nearly a box, but never zero
			chance *= w.share / (1 + math.Pow((rank-w.rank)/w.reach, 8))
		}
		sum += chance
		if sum == chance || sum*rng.Float64() < chance {
			c.chosen = w
		}
	}
	return sum
}

// findBound sets the weight from which a row is always kept. That is the largest, unless
// fewer than one row in maxTries would then be kept: the likeliest rows stand in for a value so rare.
func (s *Sampler) findBound() error {
	const trialRows, maxTries = 1 << 15, 512
	var weights []float64
	for len(weights) < trialRows {
		outputs, _, err := s.outputs()
		if err != nil {
			return err
		}
		for output := range slices.Chunk(outputs, s.shape.Width()) {
			weights = append(weights, s.draw(output))
		}
	}
	kept := func(bound float64) (sum float64) {
		for _, w := range weights {
			sum += min(1, w/bound)
		}
		return sum
	}
	s.bound = floats.Max(weights)
	for s.bound > 0 && kept(s.bound) < trialRows/maxTries {
		s.bound /= 2
	}
	if !(s.bound > 0) {
		return errors.New("the generator gives no rows with these values together")
	}
	return nil
}
