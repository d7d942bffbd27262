package model

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/viji-go/viji/cmd/viji/internal/datafile"
	"github.com/viji-go/viji/internal/table"
)

// A request is an entry that asks for data by label.
type request struct {
	fields map[string]entry
	from   dataSource
	grid   *table.Grid
	datafile.Query
}

// readValues reads an indexed param from a wide or a long table.
func (r *dataReader) readValues(e entry, axes []datafile.Axis) (*datafile.Entries, error) {
	q, err := r.request(e, "the param", "index", "missing", "drop", "decimal")
	if err != nil {
		return nil, err
	}
	if n := q.fields["missing"].value; n != nil {
		v, ok := parseNumber(n.Value)
		if !ok {
			return nil, r.errorAt(n, "missing must be a number: the value of the entries that the table lacks")
		}
		q.Missing = &v
	}
	entries, err := datafile.Values(q.grid, axes, q.Query)
	return r.keep(q, entries, err)
}

// readMap reads a param whose values are labels of to, as their positions.
func (r *dataReader) readMap(e entry, axes []datafile.Axis, to datafile.Axis) (*datafile.Entries, error) {
	q, err := r.request(e, "the param", "in", "index", "missing", "drop")
	if err != nil {
		return nil, err
	}
	if n := q.fields["missing"].value; n != nil {
		at := float64(slices.Index(to.Labels, datafile.Label(n.Value)))
		if at < 0 {
			return nil, r.errorAt(n, "missing must be a label of %s%s", to.Name, suggest(n.Value, slices.Values(to.Labels)))
		}
		q.Missing = &at
	}
	entries, err := datafile.Map(q.grid, axes, to, q.Query)
	return r.keep(q, entries, err)
}

// readLabels reads a set from a column.
func (r *dataReader) readLabels(e entry) ([]string, error) {
	q, err := r.request(e, "the set")
	if err != nil {
		return nil, err
	}
	names, notes, err := datafile.Labels(q.grid, q.Query)
	_, err = r.keep(q, &datafile.Entries{Notes: notes}, err)
	return names, err
}

// keep notes what was read, or places the error.
func (r *dataReader) keep(q *request, entries *datafile.Entries, err error) (*datafile.Entries, error) {
	if err == nil && r.entries+len(entries.Values) > table.MaxValues {
		err = fmt.Errorf("the data files hold more than the limit of %d numbers in all", table.MaxValues)
	}
	if _, ok := errors.AsType[*table.AmbiguousError](err); ok {
		err = fmt.Errorf("%w%s", err, dataAdvice(err))
	}
	if err != nil {
		return nil, r.errorAt(q.fields["file"].value, "%s: %v", q.from.path, q.grid.Explain(err))
	}
	r.entries += len(entries.Values)
	r.note(q.from.path, entries.Notes)
	if !slices.Contains(r.dataFiles, q.from.path) {
		r.dataFiles = append(r.dataFiles, q.from.path)
	}
	return entries, nil
}

func (r *dataReader) request(e entry, kind string, moreKeys ...string) (*request, error) {
	keys := append([]string{"file", "sheet", "range", "column", "where"}, moreKeys...)
	fields, err := r.fields(e.value, kind+" "+e.name(), keys...)
	if err != nil {
		return nil, err
	}
	q := &request{fields: fields}
	if q.from, err = r.locate(e, kind, fields); err != nil {
		return nil, err
	}
	if q.Query, err = r.query(fields); err != nil {
		return nil, err
	}
	q.grid, err = r.open(q.from)
	return q, r.place(fields["file"].value, err)
}

// locate reads the keys file, sheet and range.
func (r *dataReader) locate(e entry, kind string, fields map[string]entry) (from dataSource, err error) {
	name := fields["file"].value
	if isNull(name) || name.Kind != yaml.ScalarNode {
		return from, r.errorAt(e.value, "%s %s needs the name of a file, as in {file: data.csv}", kind, e.name())
	}
	from.path = filepath.FromSlash(strings.ReplaceAll(name.Value, `\`, "/"))
	if !filepath.IsAbs(from.path) {
		from.path = filepath.Join(filepath.Dir(r.path), from.path)
	}
	if from.part.Sheet, err = r.word(fields["sheet"]); err != nil {
		return from, err
	}
	from.part.Range, err = r.word(fields["range"])
	return from, err
}

func (r *dataReader) query(fields map[string]entry) (q datafile.Query, err error) {
	options, err := r.options(fields)
	if err != nil {
		return q, err
	}
	q.Drop, q.Decimal = options.Drop, options.Decimal
	if q.Column, err = r.word(fields["column"]); err != nil {
		return q, err
	}
	if q.Index, err = r.texts(fields["index"]); err != nil {
		return q, err
	}
	filters, err := r.source.entries(fields["where"].value, "where, which picks rows as in {year: 2017},")
	if err != nil {
		return q, err
	}
	for _, e := range filters {
		values, err := r.texts(e)
		if err != nil {
			return q, err
		}
		q.Where = append(q.Where, datafile.Filter{Column: e.name(), Values: values})
	}
	return q, nil
}

// texts is words as strings, and nothing if the key is absent.
func (s source) texts(e entry) (list []string, err error) {
	if e.key == nil {
		return nil, nil
	}
	items, err := s.words(e)
	for _, n := range items {
		list = append(list, n.Value)
	}
	return list, err
}
