package model

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/viji-go/viji/cmd/viji/internal/spelling"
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
	x, y := a, b
	if !sameSet(x, y) {
		x, y = lowerCase(a), lowerCase(b)
	}
	if slices.Equal(x, y) || !sameSet(x, y) {
		return nil
	}
	i := 0
	for x[i] == y[i] {
		i++
	}
	return fmt.Errorf("the same labels come in different orders, so %s would be paired with %s; entries are matched by position", spelling.Quote(a[i]), spelling.Quote(b[i]))
}

func sameSet(a, b []string) bool {
	return slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b)))
}

func lowerCase(names []string) []string {
	lower := make([]string, len(names))
	for i, name := range names {
		lower[i] = strings.ToLower(name)
	}
	return lower
}

// noteCrossing warns if names are paired with one axis of a square matrix, and
// are those of its other axis. It is no error, since the axes may name the same
// things in two ways.
func (g *graph) noteCrossing(names, paired, other []string) {
	if g.crossed == "" && len(names) > 1 && len(paired) == len(names) && !slices.EqualFunc(names, paired, strings.EqualFold) && slices.Equal(names, other) {
		g.crossed = fmt.Sprintf("entries labelled %s, … are paired with %s, … of a square matrix, whose other axis has their labels; "+
			"a reshape(v, -1, 1) or a transpose may be missing", spelling.Quote(names[0]), spelling.Quote(paired[0]))
	}
}

// noteCrossings is noteCrossing for the operands of an elementwise operation.
func (g *graph) noteCrossings(a, b *value) {
	g.noteCrossing(a.labels.axis(-1), b.labels.axis(-1), b.labels.axis(-2))
	g.noteCrossing(b.labels.axis(-1), a.labels.axis(-1), a.labels.axis(-2))
}

// broadcastLabels returns the labels of an elementwise result. A variable's own
// come before those of data.
func (g *graph) broadcastLabels(s shape, a, b *value) (labels, error) {
	if a.labels == nil && b.labels == nil {
		return nil, nil
	}
	if a.variable == "" && b.variable != "" {
		a, b = b, a
	}
	merged := make(labels, len(s))
	for i, n := range s {
		first, second := a.labels.axis(i-len(s)), b.labels.axis(i-len(s))
		if err := g.checkSets(first, second); err != nil {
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

// attach gives the labels to the result of an operation, unless that failed.
func (l labels) attach(v *value, err error) (*value, error) {
	if err != nil {
		return nil, err
	}
	v.labels = l
	return v, nil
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
