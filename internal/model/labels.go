package model

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// labels holds the names along each axis. It, or any axis, may be nil.
//
// Labels follow values through formulas. So multipliers and let entries are
// reported by name, and data in another order than a variable is caught.
type labels [][]string

// axis counts from the end if i is negative, as broadcasting does.
func (l labels) axis(i int) []string {
	if i < 0 {
		i += len(l)
	}
	if i < 0 || i >= len(l) {
		return nil
	}
	return l[i]
}

// index returns the labels, or else the numbers, of a row-major entry.
func (l labels) index(s shape, i int) []string {
	parts := make([]string, len(s))
	for a := len(s) - 1; a >= 0; a-- {
		if names := l.axis(a); names != nil {
			parts[a] = names[i%s[a]]
		} else {
			parts[a] = strconv.Itoa(i % s[a])
		}
		i /= s[a]
	}
	return parts
}

func (l labels) entryName(name string, s shape, i int) string {
	if len(s) == 0 {
		return name
	}
	return name + "[" + strings.Join(l.index(s, i), ",") + "]"
}

// checkOrder refuses to pair two axes that have the same labels in different orders.
func checkOrder(a, b []string) error {
	if len(a) != len(b) || len(a) == 0 || &a[0] == &b[0] || slices.Equal(a, b) {
		return nil
	}
	if !slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b))) {
		return nil
	}
	i := 0
	for a[i] == b[i] {
		i++
	}
	return fmt.Errorf("the same labels come in different orders, so %s would be paired with %s; entries are matched by position", quote(a[i]), quote(b[i]))
}

// broadcastLabels returns the labels of an elementwise result. A variable's own
// come before those of data.
func broadcastLabels(s shape, a, b *value) (labels, error) {
	if a.labels == nil && b.labels == nil {
		return nil, nil
	}
	if a.variable == "" && b.variable != "" {
		a, b = b, a
	}
	merged := make(labels, len(s))
	for i, n := range s {
		first, second := a.labels.axis(i-len(s)), b.labels.axis(i-len(s))
		if err := checkOrder(first, second); err != nil {
			return nil, err
		}
		if len(first) == n {
			merged[i] = first
		} else if len(second) == n {
			merged[i] = second
		}
	}
	return merged, nil
}

// without returns the labels that are left when an axis is dropped.
func (l labels) without(axis int) labels {
	if l == nil {
		return nil
	}
	return slices.Delete(slices.Clone(l), axis, axis+1)
}

// reshapedLabels keeps the labels of a vector that is turned into a row or a column, or back.
func reshapedLabels(v *value, to shape) labels {
	from, at := slices.Index(v.shape, to.len()), slices.Index(to, to.len())
	if from < 0 || at < 0 || v.labels == nil {
		return nil
	}
	l := make(labels, len(to))
	l[at] = v.labels[from]
	return l
}
