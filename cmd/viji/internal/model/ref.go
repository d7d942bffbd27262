package model

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
)

// Ref names a param, or one entry of it.
type Ref struct {
	text  string
	name  string
	entry int    // row-major in array, or wholeParam or noEntry
	array *array // the param as it was when the entry was found
}

const (
	wholeParam = -1
	noEntry    = -2 // a change of the param's sets or size has taken it away
)

// String returns the reference as it was written.
func (r Ref) String() string { return r.text }

// Ref finds "NAME", "NAME[i]" or "NAME[i,j]". An index is a label, with or
// without quotes. On an axis without a set it may also be a number from 0.
func (f *File) Ref(text string) (Ref, error) {
	text = strings.TrimSpace(text)
	name, list, indexed := strings.Cut(text, "[")
	a := f.params[name]
	switch {
	case a == nil && f.Declared[name] != nil:
		return Ref{}, fmt.Errorf("%s is not under params, but on line %d of the model", spelling.Quote(name), f.Declared[name].Line)
	case a == nil:
		return Ref{}, fmt.Errorf("unknown param %s%s", spelling.Quote(name), f.paramAdvice(name))
	case !indexed:
		return Ref{text, name, wholeParam, a}, nil
	}
	list, closed := strings.CutSuffix(list, "]")
	parts := strings.SplitN(strings.Replace(list, "][", ",", max(len(a.shape)-1, 1)), ",", max(len(a.shape), 1))
	if quoted := quotedLabels(text); quoted != nil {
		parts = quoted
	}
	if !closed || len(parts) != len(a.shape) {
		return Ref{}, fmt.Errorf("%s is %v, so %s is no entry of it", name, a.shape, spelling.Quote(text))
	}
	entry := 0
	for axis, part := range parts {
		i, err := a.position(axis, strings.TrimSpace(part))
		if err != nil {
			return Ref{}, fmt.Errorf("%s: %w", name, err)
		}
		entry = entry*a.shape[axis] + i
	}
	return Ref{text, name, entry, a}, nil
}

// in finds r's entry again in another version of its param, of the same rank: by
// label along the axes that have labels in both, and by position along the others.
func (r Ref) in(a *array) Ref {
	moved := Ref{r.text, r.name, r.entry, a}
	if r.entry < 0 {
		return moved
	}
	moved.entry = 0
	rest, stride := r.entry, 1
	for axis, length := range slices.Backward(r.array.shape) {
		i, from, to := rest%length, r.array.labels.axis(axis), a.labels.axis(axis)
		if from != nil && to != nil && (i >= len(to) || to[i] != from[i]) {
			i = slices.Index(to, from[i])
		}
		if i < 0 || i >= a.shape[axis] {
			moved.entry = noEntry
			break
		}
		moved.entry, rest, stride = moved.entry+i*stride, rest/length, stride*a.shape[axis]
	}
	return moved
}

// follow returns references that were found before some changes, as they are in f.
func (f *File) follow(refs []Ref) ([]Ref, error) {
	moved := make([]Ref, len(refs))
	for k, r := range refs {
		a := f.params[r.name]
		if r.entry >= 0 && len(a.shape) != len(r.array.shape) {
			return nil, fmt.Errorf("there is no derivative with respect to %s, since %s has changed from %v to %v", r, r.name, r.array.shape, a.shape)
		}
		moved[k] = r.in(a)
	}
	return moved, nil
}

// quotedLabels returns the subscripts of an entry that is written as in a formula, or nil.
func quotedLabels(text string) (list []string) {
	heads, err := formula.ParseHeads(text)
	if err != nil || len(heads) != 1 || heads[0].If != nil {
		return nil
	}
	for _, sub := range heads[0].Subscripts {
		if sub.Args != nil {
			return nil
		}
		list = append(list, sub.Text)
	}
	return list
}

func (a *array) position(axis int, text string) (int, error) {
	if a.axes != nil {
		return findLabel(a.axes[axis].Set, text)
	}
	return position(text, a.labels.axis(axis), a.shape[axis])
}

func position(text string, names []string, length int) (int, error) {
	labelled := slices.Index(names, text)
	i, err := strconv.Atoi(text)
	switch isPosition := err == nil && 0 <= i && i < length; {
	case isPosition && labelled >= 0 && labelled != i:
		return 0, fmt.Errorf("%s is both a label and a position; give the whole list", text)
	case isPosition:
		return i, nil
	case labelled >= 0:
		return labelled, nil
	}
	return 0, fmt.Errorf("the index %s is neither a number from 0 to %d nor a label in the param's file%s",
		spelling.Quote(text), length-1, spelling.Suggest(text, slices.Values(names)))
}

// of returns the part that r names, of a list with a number for each stored entry of a.
func (r Ref) of(a *array, list []float64) []float64 {
	switch r.entry {
	case wholeParam:
		return list
	case noEntry:
		return nil
	}
	return list[a.slot(r.entry):][:1]
}
