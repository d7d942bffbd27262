package model

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v4"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/internal/table"
)

// An array is the data of a param.
type array struct {
	shape   shape
	labels  labels
	entries []float64 // row-major; nil if sparse
	sparse  *table.Sparse
}

// expanded returns the array with a copy of all its entries.
func (a *array) expanded() (*array, error) {
	if a.sparse == nil {
		return &array{shape: a.shape, labels: a.labels, entries: slices.Clone(a.entries)}, nil
	}
	if a.shape.len() > maxEntries {
		return nil, fmt.Errorf("it is sparse, and as %v has more than the limit of %d entries", a.shape, maxEntries)
	}
	return &array{shape: a.shape, entries: mat.DenseCopyOf(a.sparse).RawMatrix().Data}, nil
}

func (f *File) readParams(params []entry) error {
	numbers, files := numbersScope(f.source), dataReader{File: f, loaded: map[string]*dataset{}}
	for _, e := range params {
		var err error
		if e.value.Kind == yaml.MappingNode {
			f.params[e.name()], err = files.read(e)
		} else {
			f.params[e.name()], err = numbers.readArray(e.value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// numbersScope is for params, which may hold arithmetic such as 1/3, but no names.
func numbersScope(s source) *scope {
	return &scope{graph: graph{ExprGraph: gorgonia.NewGraph()}, source: s, unknown: func(name string) error {
		if strings.EqualFold(name, "inf") {
			return errors.New("infinity is written .inf")
		}
		return fmt.Errorf("%s is not a number; a formula with names belongs under let, and a file is given as {file: NAME}", quote(name))
	}}
}

func (s *scope) readArray(n *yaml.Node) (*array, error) {
	if ext := strings.ToLower(n.Value); strings.HasSuffix(ext, ".csv") || strings.HasSuffix(ext, ".mtx") {
		return nil, s.errorAt(n, "a file is given as {file: %s}", n.Value)
	}
	v, err := s.read(n, nil)
	if err != nil {
		return nil, err
	}
	entries, err := s.evaluate(v, "a param")
	return &array{shape: v.shape, entries: entries}, s.place(n, err)
}

// infiniteData names an infinite entry of a param, as a likely cause of trouble.
func (f *File) infiniteData() string {
	for _, name := range slices.Sorted(maps.Keys(f.params)) {
		a := f.params[name]
		if i := slices.IndexFunc(a.entries, func(v float64) bool { return !kernel.Finite(v) }); i >= 0 {
			return fmt.Sprintf("; note that the param %s is %v", a.labels.entryName(name, a.shape, i), a.entries[i])
		}
	}
	return ""
}

// Ref names a param, or one entry of it.
type Ref struct {
	text  string
	name  string
	entry int // row-major; −1 for the whole
}

// String returns the reference as it was written.
func (r Ref) String() string { return r.text }

// Ref finds "NAME", "NAME[i]" or "NAME[i,j]". An index is a number from 0, or a
// label from the param's CSV file.
func (f *File) Ref(text string) (Ref, error) {
	text = strings.TrimSpace(text)
	name, index, indexed := strings.Cut(text, "[")
	a := f.params[name]
	switch {
	case a == nil && f.declared[name] != nil:
		return Ref{}, fmt.Errorf("%s is not under params, but on line %d of the model", quote(name), f.declared[name].Line)
	case a == nil:
		return Ref{}, fmt.Errorf("unknown param %s%s", quote(name), f.paramAdvice(name))
	case !indexed:
		return Ref{text, name, -1}, nil
	}
	index, closed := strings.CutSuffix(index, "]")
	parts := strings.SplitN(strings.Replace(index, "][", ",", 1), ",", max(len(a.shape), 1))
	if !closed || len(parts) != len(a.shape) {
		return Ref{}, fmt.Errorf("%s is %v, so %s is no entry of it", name, a.shape, quote(text))
	}
	entry := 0
	for axis, part := range parts {
		i, err := position(strings.TrimSpace(part), a.labels.axis(axis), a.shape[axis])
		if err != nil {
			return Ref{}, fmt.Errorf("%s: %w", name, err)
		}
		entry = entry*a.shape[axis] + i
	}
	return Ref{text, name, entry}, nil
}

func position(index string, names []string, length int) (int, error) {
	labelled := slices.Index(names, index)
	i, err := strconv.Atoi(index)
	switch isPosition := err == nil && 0 <= i && i < length; {
	case isPosition && labelled >= 0 && labelled != i:
		return 0, fmt.Errorf("%s is both a label and a position; give the whole list", index)
	case isPosition:
		return i, nil
	case labelled >= 0:
		return labelled, nil
	}
	return 0, fmt.Errorf("the index %s is neither a number from 0 to %d nor a label in the param's file%s",
		quote(index), length-1, suggest(index, slices.Values(names)))
}

// Set returns the file with one param changed, by "NAME=VALUE". The value is a
// number, a list or {file: PATH}, and a number fills a whole vector or matrix.
func (f *File) Set(assignment string) (*File, error) {
	target, text, ok := strings.Cut(assignment, "=")
	if !ok || strings.TrimSpace(text) == "" {
		return nil, errors.New("expected NAME=VALUE")
	}
	ref, err := f.Ref(target)
	if err != nil {
		return nil, err
	}
	given := &File{source: source{text: text}, params: map[string]*array{}} // a file is found from the working folder
	n, err := given.parseYAML()
	if err == nil {
		err = given.readParams([]entry{{&yaml.Node{Value: ref.name}, n}})
	}
	if e, ok := errors.AsType[*Error](err); ok {
		return nil, errors.New(e.Message)
	} else if err != nil {
		return nil, err
	}
	changed, err := f.with(ref, given.params[ref.name])
	if err != nil {
		return nil, err
	}
	changed.dataFiles, changed.notes = slices.Concat(f.dataFiles, given.dataFiles), slices.Concat(f.notes, given.notes)
	return changed, nil
}

func (f *File) with(ref Ref, given *array) (*File, error) {
	old := f.params[ref.name]
	a := given
	switch {
	case len(given.shape) > 0 && ref.entry >= 0:
		return nil, fmt.Errorf("%s is one number, not %v", ref, given.shape)
	case len(given.shape) == 0:
		var err error
		if a, err = old.expanded(); err != nil {
			return nil, fmt.Errorf("%s cannot be changed: %w", ref, err)
		}
		ref.fill(a.entries, given.entries[0])
	case given.labels == nil && slices.Equal(given.shape, old.shape):
		a.labels = old.labels
	}
	changed := *f
	changed.params = maps.Clone(f.params)
	changed.params[ref.name] = a
	return &changed, nil
}

// fill sets the entries that r names.
func (r Ref) fill(entries []float64, v float64) {
	if r.entry >= 0 {
		entries = entries[r.entry:][:1]
	}
	kernel.Fill(entries, v)
}
