package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/viji-go/viji/cmd/viji/internal/datafile"
	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
	"github.com/viji-go/viji/cmd/viji/internal/tablegan"
	"github.com/viji-go/viji/internal/gan"
	"github.com/viji-go/viji/internal/table"
)

func (c *ganCommand) prepareTable(path string, earlier *ganrun.Saved, note func(string)) (*ganrun.Job, describer, error) {
	data, err := c.readTable(path)
	if err != nil {
		return nil, nil, err
	}
	for _, text := range data.Notes {
		note(text)
	}
	if earlier == nil {
		c.fillDefaults(gan.DefaultDesign(data.Cols))
	}
	job, err := tablegan.NewJob(data, c.config, earlier)
	return job, func(w io.Writer, run *ganrun.Saved, plotPath string) error {
		return describeFit(w, run, data, plotPath)
	}, err
}

func describeFit(w io.Writer, run *ganrun.Saved, data *table.Table, plotPath string) error {
	saved, err := tablegan.Load(run)
	if err != nil {
		return err
	}
	fit, err := saved.Fit(data)
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "%d of %d steps of %s on a table of %d × %d\n", saved.Step, saved.Steps, saved.Method, data.Rows, data.Cols)
	fmt.Fprintf(w, "Distance to the data (sliced Wasserstein, in standard deviations):\n  GAN           %.3f\n  one Gaussian  %.3f\n", fit.GAN, fit.Gaussian)
	if fit.Poor() {
		fmt.Fprintln(w, "The GAN fits much worse than the Gaussian: it has collapsed, or needs more steps.")
	}
	return fit.Plot(plotPath)
}

// readTable adds to the reader's errors the flag that cures them.
func (c *ganCommand) readTable(path string) (*table.Table, error) {
	s := c.config
	options := table.Options{Drop: s.Drop, DropIncomplete: s.DropIncomplete, Header: s.Header, NoHeader: !s.Header && c.flags.Changed("header")}
	switch s.Decimal {
	case "":
	case ".", ",":
		options.Decimal = s.Decimal[0]
	default:
		return nil, fmt.Errorf(`--decimal is %q; it must be "." or ","`, s.Decimal)
	}
	grid, err := datafile.Open(path, datafile.Part{Sheet: s.Sheet, Range: s.Range})
	if err != nil {
		return nil, err
	}
	t, err := grid.Numbers(options)
	if err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	if cell, ok := errors.AsType[*table.CellError](err); ok {
		if cell.Missing {
			return nil, fmt.Errorf("%w; leave out such rows with --drop-incomplete, or the column with --drop %s", err, dropName(cell))
		}
		return nil, fmt.Errorf("%w; leave out columns of text with --drop %s", err, strings.Join(textColumns(grid, options, cell), ","))
	}
	if errors.As(err, new(*table.AmbiguousError)) {
		return nil, fmt.Errorf("%w; name the decimal mark with --decimal . or --decimal ,", err)
	}
	if err == nil {
		t.Notes = slices.Concat(t.Notes, t.ColumnNotes, counterNotes(t))
	}
	return t, err
}

// textColumns names the column of the first cell with text, and the next few
// that the reader would refuse for the same reason.
func textColumns(grid *table.Grid, options table.Options, first *table.CellError) []string {
	const most, largestFile = 16, 64 << 20 // each column costs a reading
	names := []string{dropName(first)}
	if len(grid.Text()) > largestFile {
		return names
	}
	options.DropIncomplete = true
	for cell := first; len(names) < most; names = append(names, dropName(cell)) {
		options.Drop = append(slices.Clip(options.Drop), strconv.Itoa(cell.Column))
		if _, err := grid.Numbers(options); !errors.As(err, &cell) {
			break
		}
	}
	return names
}

// dropName is how --drop can name a cell's column.
func dropName(cell *table.CellError) string {
	if plainName(cell.Name) {
		return cell.Name
	}
	return strconv.Itoa(cell.Column)
}

// counterNotes points out the named columns that go up by 1 in nine rows of ten,
// and do not start over as a month does.
func counterNotes(t *table.Table) (notes []string) {
	const fewestRows = 10
	for j, name := range t.Header {
		rises := 0
		for i := j + t.Cols; i < len(t.Values); i += t.Cols {
			if t.Values[i]-t.Values[i-t.Cols] == 1 {
				rises++
			}
		}
		if t.Rows >= fewestRows && 10*rises >= 9*t.Rows && t.Values[(t.Rows-1)*t.Cols+j]-t.Values[j] >= float64(rises) {
			notes = append(notes, fmt.Sprintf("column %q only counts the rows; if it is an id, leave it out with --drop", name))
		}
	}
	return notes
}

// plainName reports whether a name can be typed in a shell as it is.
func plainName(name string) bool {
	const letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_"
	return name != "" && strings.Contains(letters, name[:1]) && strings.Trim(name, letters+"0123456789.-") == ""
}
