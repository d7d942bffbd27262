package model

import (
	"errors"
	"fmt"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/datafile"
	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
	"github.com/viji-go/viji/internal/table"
)

// A request is an entry that asks for data by label.
type request struct {
	fields map[string]syntax.Entry
	from   dataSource
	grid   *table.Grid
	datafile.Query
}

// readValues reads an indexed param from a wide or a long table.
func (r *dataReader) readValues(e syntax.Entry, axes []datafile.Axis) (*datafile.Entries, error) {
	q, err := r.request(e, "the param", "index", "missing", "drop", "decimal")
	if err != nil {
		return nil, err
	}
	if n := q.fields["missing"].Value; n != nil {
		v, ok := syntax.ParseNumber(n.Value)
		if !ok {
			return nil, r.ErrorAt(n, "missing must be a number: the value of the entries that the table lacks")
		}
		q.Missing = &v
	}
	entries, err := datafile.Values(q.grid, axes, q.Query)
	return r.keep(q, entries, err)
}

// readMap reads a param whose values are labels of to, as their positions.
func (r *dataReader) readMap(e syntax.Entry, axes []datafile.Axis, to datafile.Axis) (*datafile.Entries, error) {
	q, err := r.request(e, "the param", "in", "index", "missing", "drop")
	if err != nil {
		return nil, err
	}
	if n := q.fields["missing"].Value; n != nil {
		at := float64(slices.Index(to.Labels, datafile.Label(n.Value)))
		if at < 0 {
			return nil, r.ErrorAt(n, "missing must be a label of %s%s", to.Name, spelling.Suggest(n.Value, slices.Values(to.Labels)))
		}
		q.Missing = &at
	}
	entries, err := datafile.Map(q.grid, axes, to, q.Query)
	return r.keep(q, entries, err)
}

// readLabels reads a set from a column.
func (r *dataReader) readLabels(e syntax.Entry) ([]string, error) {
	q, err := r.request(e, "the set")
	if err != nil {
		return nil, err
	}
	names, notes, err := datafile.Labels(q.grid, e.Name(), q.Query)
	_, err = r.keep(q, &datafile.Entries{Notes: notes}, err)
	return names, err
}

// keep notes what was read, or places the error.
func (r *dataReader) keep(q *request, entries *datafile.Entries, err error) (*datafile.Entries, error) {
	if err == nil {
		err = r.count(len(entries.Values))
	}
	if _, ok := errors.AsType[*table.AmbiguousError](err); ok {
		err = fmt.Errorf("%w%s", err, dataAdvice(err))
	}
	if err != nil {
		return nil, r.ErrorAt(q.fields["file"].Value, "%s: %v", q.from.path, q.grid.Explain(err))
	}
	r.note(q.from.path, entries.Notes)
	if !slices.Contains(r.dataFiles, q.from.path) {
		r.dataFiles = append(r.dataFiles, q.from.path)
	}
	return entries, nil
}

func (r *dataReader) request(e syntax.Entry, kind string, moreKeys ...string) (*request, error) {
	keys := append([]string{"file", "sheet", "range", "column", "where"}, moreKeys...)
	fields, err := r.Fields(e.Value, kind+" "+e.Name(), keys...)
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
	return q, r.Place(fields["file"].Value, err)
}

func (r *dataReader) query(fields map[string]syntax.Entry) (q datafile.Query, err error) {
	options, err := r.options(fields)
	if err != nil {
		return q, err
	}
	q.Drop, q.Decimal = options.Drop, options.Decimal
	if q.Column, err = r.Word(fields["column"]); err != nil {
		return q, err
	}
	if q.Index, err = r.Texts(fields["index"]); err != nil {
		return q, err
	}
	filters, err := r.Source.Entries(fields["where"].Value, "where, which picks rows as in {year: 2017},")
	if err != nil {
		return q, err
	}
	for _, e := range filters {
		values, err := r.Texts(e)
		if err != nil {
			return q, err
		}
		q.Where = append(q.Where, datafile.Filter{Column: e.Name(), Values: values})
	}
	return q, nil
}
