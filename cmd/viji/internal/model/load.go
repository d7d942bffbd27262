package model

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/viji-go/viji/cmd/viji/internal/datafile"
	"github.com/viji-go/viji/cmd/viji/internal/model/index"
	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
)

// A loader finds a file's sets and params, each when it is first needed: a
// subset may depend on a param, and a param on a subset.
type loader struct {
	*scope
	data      dataReader
	numbers   *scope // for a param's own arithmetic, which has no names
	oldSets   map[string]*index.Set
	oldParams map[string]*array
	inSet     int  // the sets being defined
	replacing bool // it reads a scenario's value, or that of --set
	labels    int  // of all sets so far
}

func (f *File) newLoader() *loader {
	l := &loader{scope: f.newScope(), data: dataReader{File: f, loaded: map[string]*dataset{}}, numbers: newScope(f)}
	l.numbers.unknown = func(name string) error {
		if strings.EqualFold(name, "inf") {
			return errors.New("infinity is written .inf")
		}
		if l.replacing {
			return fmt.Errorf("%s is not a number; a new value cannot use names, so to scale a param, multiply it by another in the model and change that one; a file is given as {file: NAME}", spelling.Quote(name))
		}
		return fmt.Errorf("%s is not a number; a formula with names belongs under let, and a file is given as {file: NAME}", spelling.Quote(name))
	}
	return l
}

// load fills in f.sets and f.params. Of those that f has already, it keeps the
// ones whose labels stay the same.
func (f *File) load() error {
	l := f.newLoader()
	l.oldSets, l.oldParams = f.sets, f.params
	f.sets, f.params, f.setInputs = map[string]*index.Set{}, map[string]*array{}, map[string]bool{}
	var heads []syntax.Head
	for _, d := range f.SetDecls {
		l.define[d.Name], heads = func() (*value, error) { return l.defineSet(d) }, append(heads, d.Head)
	}
	for _, d := range f.ParamDecls {
		l.define[d.Name], heads = func() (*value, error) { return l.defineParam(d) }, append(heads, d.Head)
	}
	for _, d := range f.Variables {
		l.define[d.Name] = func() (*value, error) { return nil, fmt.Errorf("a set cannot depend on the variable %s", d.Name) }
	}
	for _, h := range heads { // the sets come first, so every param that they need is read for one of them
		if _, err := l.lookup(h.Name); err != nil {
			return l.Place(h.Key, err)
		}
	}
	return nil
}

const tooManyLabels = "the sets have more than the limit of %d labels in all"

func (l *loader) defineSet(d *syntax.SetDecl) (*value, error) {
	l.inSet++
	s, err := l.readSet(d)
	l.inSet--
	if err != nil {
		return nil, l.Place(d.Key, err)
	}
	l.labels += s.Len()
	if l.labels > maxAllLabels {
		return nil, l.ErrorAt(d.Key, tooManyLabels, maxAllLabels)
	}
	if old := l.oldSets[d.Name]; old != nil && slices.Equal(old.Labels, s.Labels) {
		s = old
	}
	l.file.sets[d.Name] = s
	return l.setValue(s), nil
}

func (l *loader) readSet(d *syntax.SetDecl) (*index.Set, error) {
	var labels []string
	var err error
	switch old := l.oldSets[d.Name]; {
	case d.From != nil:
		return l.readRange(d)
	case d.Of != nil:
		labels, err = l.readSubset(d)
	case old != nil:
		return old, nil
	case d.File.Key != nil:
		labels, err = l.data.readLabels(d.File)
	default:
		for _, n := range d.Labels {
			labels = append(labels, datafile.Label(n.Value))
		}
	}
	if err != nil {
		return nil, err
	}
	s, repeated := index.NewSet(d.Name, labels)
	if repeated != index.None { // only a list can repeat one
		return nil, l.ErrorAt(d.Labels[repeated], "duplicate label %s in the set %s", spelling.Quote(labels[repeated]), d.Name)
	}
	return s, nil
}

// maxLabel keeps the numbers of a range exact, and its length from overflowing.
const maxLabel = 1e15

func (l *loader) readRange(d *syntax.SetDecl) (*index.Set, error) {
	var ends [2]float64
	for k, x := range []*syntax.Expr{d.From, d.To} {
		var err error
		if ends[k], err = l.readNumber(x, "the end of a range"); err != nil {
			return nil, err
		}
		if ends[k] != math.Trunc(ends[k]) || math.Abs(ends[k]) > maxLabel {
			return nil, l.ErrorAt(x.At, "the end of a range must be a whole number up to %g, not %v", maxLabel, ends[k])
		}
	}
	switch n := ends[1] - ends[0] + 1; {
	case n < 1:
		return nil, l.ErrorAt(d.To.At, "the range from %.0f to %.0f is empty", ends[0], ends[1])
	case n > maxLabels:
		return nil, l.ErrorAt(d.To.At, "the set %s has %.0f labels, more than the limit of %d", d.Name, n, maxLabels)
	case l.labels+int(n) > maxAllLabels:
		return nil, l.ErrorAt(d.Key, tooManyLabels, maxAllLabels)
	default:
		return index.NewRange(d.Name, int(ends[0]), int(n)), nil
	}
}

func (l *loader) readSubset(d *syntax.SetDecl) ([]string, error) {
	parent, err := l.set(d.Of.Value)
	if err != nil {
		return nil, l.Place(d.Of, err)
	}
	kept, err := l.in(index.Unit, d.Key).extend([]index.Column{{Name: parent.Name, Set: parent}}, nil, d.Where)
	if err != nil {
		return nil, err
	}
	return index.Take(parent.Labels, kept.Columns[0].At), nil
}

func (l *loader) defineParam(d *syntax.ParamDecl) (*value, error) {
	if l.inSet > 0 {
		l.file.setInputs[d.Name] = true
	}
	columns, err := l.columns(d.Head)
	var to *index.Set
	if err == nil && d.In != nil {
		to, err = l.set(d.In.Value)
		err = l.Place(d.In, err)
	}
	if err != nil {
		return nil, err
	}
	a := l.oldParams[d.Name]
	if a == nil || a.to != to || !slices.EqualFunc(a.axes, columns, func(a, b index.Column) bool { return a.Set == b.Set }) {
		a, err = l.readParam(d, columns, to)
		if err == nil {
			a, err = l.file.replay(d.Name, a)
		}
		if err != nil {
			return nil, l.Place(d.Key, err)
		}
	}
	l.file.params[d.Name] = a
	return l.paramValue(d.Name, a, false)
}

// readParam reads the data of a param with the given axes. If it is a map, its
// values are in to.
func (l *loader) readParam(d *syntax.ParamDecl, axes []index.Column, to *index.Set) (*array, error) {
	if err := checkAddressable(axes); err != nil {
		return nil, err
	}
	a := &array{axes: axes, to: to}
	a.shape, a.labels = layoutOf(axes)
	switch {
	case d.ByLabel:
		return a, l.readTable(d, a)
	case d.File.Key != nil:
		return l.data.read(d.File)
	case d.Values != nil:
		return a, l.readValues(d, a)
	case axes != nil:
		return a, l.readIndexed(d.Inline, a)
	}
	v, err := l.numbers.read(d.Inline, nil)
	if err != nil {
		return nil, err
	}
	entries, err := l.numbers.evaluate(v, "a param")
	return &array{shape: v.shape, entries: entries}, l.Place(d.Inline.At, err)
}

func (l *loader) readTable(d *syntax.ParamDecl, a *array) (err error) {
	axes := make([]datafile.Axis, len(a.axes))
	for k, c := range a.axes {
		axes[k] = datafile.Axis{Name: c.Set.Name, Labels: c.Set.Labels}
	}
	var table *datafile.Entries
	if a.to != nil {
		table, err = l.data.readMap(d.File, axes, datafile.Axis{Name: a.to.Name, Labels: a.to.Labels})
	} else {
		table, err = l.data.readValues(d.File, axes)
	}
	if err != nil {
		return err
	}
	keys := make([]int, len(table.Values))
	for k, at := range table.At {
		for row, i := range at {
			keys[row] = keys[row]*a.shape[k] + int(i)
		}
	}
	a.store(keys, table.Values, table.Missing)
	return nil
}

// readIndexed reads one formula for all entries, or a list in the order of the sets.
func (l *loader) readIndexed(x *syntax.Expr, a *array) error {
	for _, c := range a.axes {
		fromFile := func(d *syntax.SetDecl) bool { return d.Name == c.Set.Name && d.Labels == nil && d.From == nil }
		if x.Items != nil && slices.ContainsFunc(l.file.SetDecls, fromFile) {
			return l.ErrorAt(x.At, "the model does not list the labels of %s, so a list cannot be matched with them; write {values: {LABEL: NUMBER, …}}", c.Set.Name)
		}
	}
	frame, err := l.numbers.in(index.Unit, x.At).extend(a.axes, nil)
	if err != nil {
		return err
	}
	v, err := l.numbers.readOver(frame, x, nil, "the param")
	if err == nil {
		a.entries, err = l.numbers.evaluate(l.numbers.spread(v, frame.Len()), "a param")
	}
	return l.Place(x.At, err)
}

// readValues reads mappings from labels to numbers, or for a map to labels.
func (l *loader) readValues(d *syntax.ParamDecl, a *array) (err error) {
	if d.Values.Kind == yaml.SequenceNode && a.to == nil && a.axes != nil {
		x, err := l.ReadExpr(l.format, d.Values)
		if err != nil {
			return err
		}
		return l.readIndexed(x, a)
	}
	given := map[int]float64{}
	if err := l.readNested(d.Values, a, 0, 0, given); err != nil {
		return err
	}
	keys, fill := sortedKeys(given), 0.0
	switch {
	case d.Missing != nil && a.to != nil:
		return l.ErrorAt(d.Missing.At, "a map has a label for every entry; index it by a subset, and leave out missing")
	case d.Missing != nil:
		fill, err = l.numbers.readNumber(d.Missing, "missing")
	case float64(len(keys)) < index.Size(a.axes):
		gap := 0
		for gap < len(keys) && keys[gap] == gap {
			gap++
		}
		cure := "add it, or write missing: 0 beside values"
		if l.replacing && len(keys) > 0 {
			cure = "values replace the whole param, so give each entry that changes its own key, such as " + spelling.Quote(a.labels.entryName(d.Name, a.shape, keys[0]))
		}
		return l.ErrorAt(d.Values, "there is no value for %s; %s", a.labels.entryName(d.Name, a.shape, gap), cure)
	}
	entries := make([]float64, len(keys))
	for i, key := range keys {
		entries[i] = given[key]
	}
	a.store(keys, entries, fill)
	return err
}

func (l *loader) readNested(n *yaml.Node, a *array, axis, key int, given map[int]float64) error {
	if axis == len(a.axes) {
		var err error
		given[key], err = l.readEntry(n, a.to)
		return err
	}
	set := a.axes[axis].Set
	entries, err := l.Entries(n, "the values by "+set.Name)
	seen := map[int]bool{}
	for _, e := range entries {
		i, err := findLabel(set, e.Name())
		if err != nil {
			return l.Place(e.Key, err)
		}
		if seen[i] {
			return l.ErrorAt(e.Key, "duplicate label %s", spelling.Quote(set.Labels[i]))
		}
		seen[i] = true
		if err := l.readNested(e.Value, a, axis+1, key*set.Len()+i, given); err != nil {
			return err
		}
	}
	return err
}

// readEntry reads a number, or the position of a label in to if that is not nil.
func (l *loader) readEntry(n *yaml.Node, to *index.Set) (float64, error) {
	if to != nil {
		i, err := findLabel(to, n.Value)
		return float64(i), l.Place(n, err)
	}
	x, err := l.ReadExpr(l.format, n)
	if err != nil {
		return 0, err
	}
	return l.numbers.readNumber(x, "an entry")
}
