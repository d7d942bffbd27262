package main

import (
	"errors"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/viji-go/viji/cmd/viji/internal/datafile"
	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/cmd/viji/internal/tablegan"
	"github.com/viji-go/viji/internal/printable"
	"github.com/viji-go/viji/internal/table"
)

func (c *ganCommand) prepareTable(path string, earlier *ganrun.Saved, note func(string), stderr io.Writer) (*ganrun.Job, describer, error) {
	grid, options, err := c.openTable(path)
	if err != nil {
		return nil, nil, err
	}
	if earlier != nil {
		return resumeTable(path, grid, options, earlier)
	}
	data, err := c.readTable(path, grid, options, note)
	if err != nil {
		return nil, nil, err
	}
	plan, err := tablegan.NewPlan(data, c.config)
	if err != nil {
		return nil, nil, err
	}
	c.fillTableDefaults(plan.Defaults())
	job, err := plan.NewJob(c.config)
	if err != nil {
		return nil, nil, err
	}
	note("took the columns for these kinds; --column NAME=KIND changes one")
	return job, fitDescriber(data), listColumns(stderr, data, plan)
}

// resumeTable reads the table as the earlier run did.
func resumeTable(path string, grid *table.Grid, options table.Options, earlier *ganrun.Saved) (*ganrun.Job, describer, error) {
	saved, err := tablegan.Load(earlier)
	if err != nil {
		return nil, nil, err
	}
	data, err := saved.Reread(grid, options)
	if err != nil {
		return nil, nil, fmt.Errorf("cannot resume with other data: %s: %w", path, err)
	}
	job, err := saved.Resume(data)
	return job, fitDescriber(data), err
}

func (c *ganCommand) fillTableDefaults(usual tablegan.Defaults) {
	c.fillDefaults(usual.Design)
	s, given := &c.config, c.flags.Changed
	if !given("method") && !given("look-ahead") {
		s.Method = usual.Method
	}
	if !given("rate") {
		s.Rate = usual.Rate
	}
	if !given("batch") {
		s.Batch = usual.Batch
	}
	if !given("steps") {
		c.steps = usual.Steps
	}
}

func listColumns(out io.Writer, data *mixed.Table, plan *tablegan.Plan) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for j, column := range data.Columns {
		contents := data.Describe(j)
		if source := plan.Source(j); source >= 0 {
			contents += "; a function of " + mixed.Label(data.Columns, source)
		}
		fmt.Fprintf(w, "  %.40s\t%s\t%s\n", printable.String(mixed.Label(data.Columns, j)), column.Kind, printable.String(contents))
	}
	return w.Flush()
}

// openTable returns the file's cells, and how the flags say to read them.
func (c *ganCommand) openTable(path string) (*table.Grid, table.Options, error) {
	s := &c.config
	s.NoHeader = s.NoHeader || !s.Header && c.flags.Changed("header")
	options := table.Options{Drop: s.Drop, DropIncomplete: s.DropIncomplete, Header: s.Header, NoHeader: s.NoHeader}
	switch s.Decimal {
	case "":
	case ".", ",":
		options.Decimal = s.Decimal[0]
	default:
		return nil, options, fmt.Errorf(`--decimal is %q; it must be "." or ","`, s.Decimal)
	}
	grid, err := datafile.Open(path, datafile.Part{Sheet: s.Sheet, Range: s.Range})
	return grid, options, err
}

// readTable adds to the reader's notes and errors the flag that cures them.
func (c *ganCommand) readTable(path string, grid *table.Grid, options table.Options, note func(string)) (*mixed.Table, error) {
	t, notes, err := mixed.Read(grid, mixed.Options{Options: options, Kinds: c.config.Columns, Dates: mixed.Order(c.config.Dates)})
	for _, n := range notes {
		if n.Option != "" {
			n.Text += "; --" + n.Option + " changes that"
		}
		note(n.Text)
	}
	switch option, isOption := errors.AsType[*mixed.OptionError](err); {
	case isOption:
		return nil, fmt.Errorf("--%w", option)
	case errors.As(err, new(*table.AmbiguousError)):
		return nil, fmt.Errorf("%s: %w; name the decimal mark with --decimal . or --decimal ,", path, err)
	case err != nil:
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}
