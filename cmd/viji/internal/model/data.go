package model

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v4"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/cmd/viji/internal/datafile"
	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/internal/table"
)

// A dataReader loads the files that params name, each once.
type dataReader struct {
	*File
	loaded  map[string]*dataset // by source and options
	entries int
	last    struct { // the grid, since a file is often read for one column after another
		from dataSource
		grid *table.Grid
	}
}

// A dataset is a file's numbers as a matrix, with the notes on how they were read.
type dataset struct {
	*array
	notes, columnNotes []string
}

// A dataSource is a data file, or a part of a workbook.
type dataSource struct {
	path string
	part datafile.Part
}

func (r *dataReader) read(param syntax.Entry) (*array, error) {
	fields, err := r.Fields(param.Value, "the param "+param.Name(), "file", "sheet", "range", "column", "drop", "header", "decimal")
	if err != nil {
		return nil, err
	}
	from, err := r.locate(param, "the param", fields)
	if err != nil {
		return nil, err
	}
	options, err := r.options(fields)
	if err != nil {
		return nil, err
	}
	name, path := fields["file"].Value, from.path
	if column := fields["column"].Value; column != nil {
		d, err := r.loadAround(column.Value, from, options)
		if err != nil {
			return nil, r.Place(name, err)
		}
		r.note(path, d.notes)
		a, err := d.column(column.Value)
		return a, r.Place(column, err)
	}
	d, err := r.load(from, options)
	if err != nil {
		return nil, r.Place(name, err)
	}
	r.note(path, slices.Concat(d.notes, d.columnNotes))
	return d.flattened()
}

// locate reads the keys file, sheet and range.
func (r *dataReader) locate(e syntax.Entry, kind string, fields map[string]syntax.Entry) (from dataSource, err error) {
	name := fields["file"].Value
	if syntax.IsNull(name) || name.Kind != yaml.ScalarNode {
		return from, r.ErrorAt(e.Value, "%s %s needs the name of a file, as in {file: data.csv}", kind, e.Name())
	}
	from.path = filepath.FromSlash(strings.ReplaceAll(name.Value, `\`, "/"))
	if !filepath.IsAbs(from.path) {
		from.path = filepath.Join(filepath.Dir(r.Path), from.path)
	}
	if from.part.Sheet, err = r.Word(fields["sheet"]); err != nil {
		return from, err
	}
	from.part.Range, err = r.Word(fields["range"])
	return from, err
}

// count adds to the numbers that were read from files.
func (r *dataReader) count(numbers int) error {
	r.entries += numbers
	if r.entries > table.MaxValues {
		return fmt.Errorf("the data files hold more than the limit of %d numbers in all", table.MaxValues)
	}
	return nil
}

func (r *dataReader) note(path string, notes []string) {
	for _, note := range notes {
		note = path + ": " + note
		if !slices.Contains(r.notes, note) {
			r.notes = append(r.notes, note)
		}
	}
}

// maxTextColumns bounds how often a file is read again for one of its columns.
const maxTextColumns = 32

// loadAround is load without the other columns that are not all numbers.
func (r *dataReader) loadAround(column string, from dataSource, options table.Options) (*dataset, error) {
	for dropped := 0; ; dropped++ {
		a, err := r.load(from, options)
		e, ok := errors.AsType[*table.CellError](err)
		if !ok || strings.EqualFold(e.Name, column) || dropped == maxTextColumns {
			return a, err
		}
		options.Drop = append(options.Drop, cmp.Or(e.Name, strconv.Itoa(e.Column)))
	}
}

func (r *dataReader) options(fields map[string]syntax.Entry) (table.Options, error) {
	options := table.Options{RowLabels: true, AllowInf: true, Header: fields["column"].Key != nil}
	if n := fields["header"].Value; n != nil {
		switch {
		case n.Value != "true" && n.Value != "false":
			return options, r.ErrorAt(n, "header must be true or false; a header of text is found by itself")
		case n.Value == "false" && options.Header:
			return options, r.ErrorAt(n, "column needs a header, so header cannot be false")
		}
		options.Header, options.NoHeader = n.Value == "true", n.Value == "false"
	}
	if n := fields["decimal"].Value; n != nil {
		if n.Value != "." && n.Value != "," {
			return options, r.ErrorAt(n, `decimal must be "." or ",", in quotes`)
		}
		options.Decimal = n.Value[0]
	}
	var err error
	options.Drop, err = r.Texts(fields["drop"])
	return options, err
}

func (r *dataReader) open(from dataSource) (*table.Grid, error) {
	if r.last.from == from {
		return r.last.grid, nil
	}
	info, err := os.Stat(from.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no file %s%s", from.path, suggestFile(from.path))
	} else if err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", from.path)
	}
	grid, err := datafile.Open(from.path, from.part)
	if err == nil {
		r.last.from, r.last.grid = from, grid
	}
	return grid, err
}

func (r *dataReader) load(from dataSource, options table.Options) (*dataset, error) {
	key, path := fmt.Sprintf("%q %#v", from, options), from.path
	if a := r.loaded[key]; a != nil {
		return a, nil
	}
	grid, err := r.open(from)
	if err != nil {
		return nil, err
	}
	a, err := parseData(path, grid, options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w%s", path, err, dataAdvice(err))
	}
	numbers := len(a.entries)
	if a.sparse != nil {
		numbers += a.sparse.Len() + a.shape[0]
	}
	if err := r.count(numbers); err != nil {
		return nil, err
	}
	r.loaded[key], r.dataFiles = a, append(r.dataFiles, path)
	return a, nil
}

func parseData(path string, grid *table.Grid, options table.Options) (*dataset, error) {
	start := strings.TrimSpace(grid.Text())
	if !strings.HasPrefix(strings.ToLower(start[:min(len(start), 20)]), "%%matrixmarket") && !strings.EqualFold(filepath.Ext(path), ".mtx") {
		t, err := grid.Numbers(options)
		if err != nil {
			return nil, err
		}
		return &dataset{&array{shape: shape{t.Rows, t.Cols}, labels: labels{t.Labels, t.Header}, entries: t.Values}, t.Notes, t.ColumnNotes}, nil
	}
	if options.Header || options.NoHeader || options.Decimal != 0 || options.Drop != nil {
		return nil, errors.New("column, drop, header and decimal are for CSV, and this is Matrix Market")
	}
	m, err := table.ParseMatrixMarket(grid.Text())
	if err != nil {
		return nil, err
	}
	rows, cols := m.Dims()
	if sparse, ok := m.(*table.Sparse); ok {
		a, finite := &array{shape: shape{rows, cols}, sparse: sparse}, true
		sparse.DoNonZero(func(_, _ int, x float64) { finite = finite && kernel.Finite(x) })
		if !finite { // as bounds are; a sparse product would skip 0·∞
			a, err = a.expanded()
		}
		return &dataset{array: a}, err
	}
	return &dataset{array: &array{shape: shape{rows, cols}, entries: mat.DenseCopyOf(m).RawMatrix().Data}}, nil
}

func dataAdvice(err error) string {
	if _, ok := errors.AsType[*table.AmbiguousError](err); ok {
		return `; beside file, write decimal: "." or decimal: ","`
	}
	if e, ok := errors.AsType[*table.CellError](err); ok && !e.Missing && e.Row == 1 {
		return fmt.Sprintf("; to leave the column out, write drop: [%d] beside file", e.Column)
	}
	if e, ok := errors.AsType[*table.CellError](err); ok && e.Value == "" && e.Row == 1 && e.Column == 1 && e.Name == "" {
		return "; if that row is a header, write header: true beside file"
	}
	return ""
}

func suggestFile(path string) string {
	files, _ := os.ReadDir(filepath.Dir(path))
	names := make([]string, len(files))
	for i, file := range files {
		names[i] = file.Name()
	}
	return spelling.Suggest(filepath.Base(path), slices.Values(names))
}

// flattened makes a vector of a matrix with one row or one column.
func (a *array) flattened() (*array, error) {
	axis := 0
	switch {
	case a.shape[1] == 1:
	case a.shape[0] == 1:
		axis = 1
	default:
		return a, nil
	}
	if a.sparse != nil {
		var err error
		if a, err = a.expanded(); err != nil {
			return nil, err
		}
	}
	return &array{shape: shape{a.shape[axis]}, labels: labels{a.labels.axis(axis)}, entries: a.entries}, nil
}

func (a *array) column(name string) (*array, error) {
	header := a.labels.axis(1)
	matches := func(h string) bool { return h == name }
	if !slices.Contains(header, name) {
		matches = func(h string) bool { return strings.EqualFold(h, name) }
	}
	j := slices.IndexFunc(header, matches)
	switch {
	case j < 0:
		return nil, fmt.Errorf("the file has no column of numbers named %s%s", spelling.Quote(name), spelling.Suggest(name, slices.Values(header)))
	case slices.ContainsFunc(header[j+1:], matches):
		return nil, fmt.Errorf("the file has two columns named %s", spelling.Quote(name))
	}
	entries := mat.Col(nil, j, mat.NewDense(a.shape[0], a.shape[1], a.entries))
	return &array{shape: a.shape[:1], labels: a.labels[:1], entries: entries}, nil
}
