// Package index has the sets of a model file, and the rows of labels over which
// an indexed formula runs. It knows nothing of formulas or graphs. Its cost
// follows the rows that exist, never the product of the sets.
package index

import (
	"slices"
	"strconv"
)

// None is the position of a label that a set lacks.
const None = -1

// Set is a list of distinct labels. It does not change.
type Set struct {
	// Name is empty for the axis of an array that was declared without sets.
	Name   string
	Labels []string

	numbers   []float64
	positions map[string]int // nil for a range
}

// NewSet returns the set of the labels, and the position of the first that
// repeats an earlier one, or None.
func NewSet(name string, labels []string) (s *Set, repeated int) {
	s = &Set{Name: name, Labels: labels, numbers: make([]float64, len(labels)), positions: make(map[string]int, len(labels))}
	for i, label := range labels {
		if _, seen := s.positions[label]; seen {
			return nil, i
		}
		s.positions[label] = i
		if s.numbers != nil {
			s.readNumber(i)
		}
	}
	return s, None
}

func (s *Set) readNumber(i int) {
	number, err := strconv.ParseFloat(s.Labels[i], 64)
	s.numbers[i] = number
	if err != nil || number-number != 0 { // "NaN" and "Inf" are words
		s.numbers = nil
	}
}

// NewRange returns the set of n whole numbers from first on.
func NewRange(name string, first, n int) *Set {
	s := &Set{Name: name, Labels: make([]string, n), numbers: make([]float64, n)}
	for i := range n {
		s.Labels[i], s.numbers[i] = strconv.Itoa(first+i), float64(first+i)
	}
	return s
}

// Len returns the number of labels.
func (s *Set) Len() int { return len(s.Labels) }

// Numbers returns the labels as numbers, or nil unless all of them are.
func (s *Set) Numbers() []float64 { return s.numbers }

// Find returns the position of a label, or None.
func (s *Set) Find(label string) int {
	if s.positions == nil {
		number, err := strconv.Atoi(label)
		if i := s.FindNumber(float64(number)); err == nil && i != None && s.Labels[i] == label {
			return i
		}
	} else if i, ok := s.positions[label]; ok {
		return i
	}
	return None
}

// FindNumber returns the position of the label that is the number, or None.
func (s *Set) FindNumber(number float64) int {
	if s.positions != nil {
		return s.Find(strconv.FormatFloat(number+0, 'f', -1, 64))
	}
	if n := s.Len(); n > 0 && s.numbers[0] <= number && number <= s.numbers[n-1] && number == float64(int(number)) {
		return int(number - s.numbers[0])
	}
	return None
}

// Translate returns the positions in other of the labels at the given positions
// in s, with None for those that it lacks. The result may be at itself.
func (s *Set) Translate(at []int, other *Set) []int {
	if s == other {
		return at
	}
	if len(at) < s.Len() {
		found := make([]int, len(at))
		for row, i := range at {
			found[row] = other.Find(s.Labels[i])
		}
		return found
	}
	table := make([]int, s.Len())
	for i, label := range s.Labels {
		table[i] = other.Find(label)
	}
	return Take(table, at)
}

// Within reports whether other has all the labels of s.
func (s *Set) Within(other *Set) bool {
	return s == other || !slices.ContainsFunc(s.Labels, func(label string) bool { return other.Find(label) == None })
}
