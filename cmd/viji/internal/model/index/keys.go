package index

import (
	"cmp"
	"slices"
)

// Take returns the listed entries.
func Take[T any](entries []T, at []int) []T {
	taken := make([]T, len(at))
	for k, i := range at {
		taken[k] = entries[i]
	}
	return taken
}

// Count returns 0, 1, …, n − 1.
func Count(n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = i
	}
	return list
}

// IsCount reports whether list is 0, 1, …, n − 1.
func IsCount(list []int, n int) bool {
	for i, k := range list {
		if i != k {
			return false
		}
	}
	return len(list) == n
}

// Where returns the positions of the entries that pass the test.
func Where[T any](entries []T, test func(T) bool) []int {
	at := []int{}
	for i, e := range entries {
		if test(e) {
			at = append(at, i)
		}
	}
	return at
}

// Search returns the position of each key in the sorted list, or None.
func Search[T cmp.Ordered](sorted, keys []T) []int {
	at, next := make([]int, len(keys)), 0
	for k, key := range keys {
		found := next < len(sorted) && sorted[next] == key // keys often come in order
		if !found {
			next, found = slices.BinarySearch(sorted, key)
		}
		at[k] = None
		if found {
			at[k], next = next, next+1
		}
	}
	return at
}

// tableFactor is how far keys may range beyond their number, for a table to
// take the place of a sort.
const tableFactor = 4

// Rank returns the distinct keys in order, and the position of each key among
// them. No key is negative.
func Rank(keys []int) (distinct, ranks []int) {
	if len(keys) == 0 || slices.Max(keys) > tableFactor*len(keys) {
		distinct = slices.Clone(keys)
		slices.Sort(distinct)
		distinct = slices.Compact(distinct)
		return distinct, Search(distinct, keys)
	}
	table := make([]int, slices.Max(keys)+1)
	for _, key := range keys {
		table[key] = 1
	}
	for key, present := range table {
		table[key] = len(distinct)
		if present == 1 {
			distinct = append(distinct, key)
		}
	}
	return distinct, Take(table, keys)
}

// Groups lists the positions of some keys, key by key.
type Groups struct{ starts, members []int }

// Group sorts the positions of keys, which are below n. It leaves out negative ones.
func Group(keys []int, n int) Groups {
	starts := make([]int, n+2)
	for _, key := range keys {
		if key >= 0 {
			starts[key+2]++
		}
	}
	for key := range n {
		starts[key+2] += starts[key+1]
	}
	members := make([]int, starts[n+1])
	for i, key := range keys {
		if key >= 0 {
			members[starts[key+1]] = i
			starts[key+1]++
		}
	}
	return Groups{starts, members}
}

// Of returns the positions at which the key stands, in order. None has none.
func (g Groups) Of(key int) []int {
	if key == None {
		return nil
	}
	return g.members[g.starts[key]:g.starts[key+1]]
}

// Match is the pairs of a left and a right position at which two lists have equal keys.
type Match struct {
	// Len is the number of pairs, which is known before they are listed.
	Len   int
	left  []int
	right Groups
}

// NewMatch pairs the keys. Negative ones match nothing.
func NewMatch(left, right []int) Match {
	distinct := slices.DeleteFunc(slices.Clone(right), func(key int) bool { return key < 0 })
	distinct, _ = Rank(distinct)
	m := Match{left: Search(distinct, left), right: Group(Search(distinct, right), len(distinct))}
	for _, key := range m.left {
		m.Len += len(m.right.Of(key))
	}
	return m
}

// Pairs lists the pairs, in order.
func (m Match) Pairs() (left, right []int) {
	left, right = make([]int, 0, m.Len), make([]int, 0, m.Len)
	for i, key := range m.left {
		for _, j := range m.right.Of(key) {
			left, right = append(left, i), append(right, j)
		}
	}
	return left, right
}
