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
	data, err := c.readTable(path, earlier, note)
	if err != nil {
		return nil, nil, err
	}
	plan, err := tablegan.NewPlan(data, c.config)
	if err != nil {
		return nil, nil, err
	}
	if earlier == nil {
		c.fillTableDefaults(plan.Defaults())
	}
	job, err := plan.NewJob(c.config, earlier)
	if err == nil && earlier == nil {
		note("took the columns for these kinds; --column NAME=KIND changes one")
		err = listColumns(stderr, data, plan)
	}
	return job, func(r *ganReport, run *ganrun.Saved, plotPath string) error {
		return describeFit(r, run, data, plotPath)
	}, err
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

// readTable adds to the reader's notes and errors the flag that cures them.
func (c *ganCommand) readTable(path string, earlier *ganrun.Saved, note func(string)) (*mixed.Table, error) {
	s := c.config
	if earlier == nil {
		c.config.NoHeader = !s.Header && c.flags.Changed("header")
	}
	options := mixed.Options{Kinds: s.Columns, Dates: mixed.Order(s.Dates), Options: table.Options{
		Drop: s.Drop, DropIncomplete: s.DropIncomplete, Header: s.Header, NoHeader: c.config.NoHeader || !s.Header && c.flags.Changed("header"),
	}}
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
	if earlier != nil && tablegan.NumbersOnly(earlier) {
		t, err := grid.Numbers(options.Options)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		return tablegan.FromNumbers(t.Header, t.Values, t.Cols), nil
	}
	t, notes, err := mixed.Read(grid, options)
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
