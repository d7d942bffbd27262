package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/viji-go/viji/cmd/viji/internal/model"
	"github.com/viji-go/viji/cmd/viji/internal/report"
	"github.com/viji-go/viji/internal/atomicfile"
	"github.com/viji-go/viji/internal/chart"
	"github.com/viji-go/viji/internal/printable"
	"github.com/viji-go/viji/vi"
)

type solveCommand struct {
	source      modelFlags
	method      methodFlags
	options     model.Options
	derivatives []string
	sweep       []string
	scenarios   []string
	start       string
	saved       *model.Saved // read from start
	wrt         []model.Ref  // read from derivatives
	out, plot   string
	asJSON, all bool
	tolGiven    bool
}

func newSolveCommand() *cobra.Command {
	var c solveCommand
	cmd := &cobra.Command{
		Use:   "solve MODEL",
		Short: "Find the equilibrium of a model file",
		Long: `Find the equilibrium of a model file, and print its variables, the bounds that
bind, the constraints' multipliers and the values of its let entries.

The exit code is 0 if it is solved, 1 if not, and 2 for a mistake in the model or
the flags. After Ctrl-C, the best point so far is printed.`,
		Example: `  viji solve problems/models/cournot.yaml
  viji solve problems/models/cournot.yaml --set tax=5 --derivative tax
  viji solve problems/models/cournot.yaml --sweep tax=0:10:6 --plot tax.png
  viji solve problems/models/cge.yaml --scenario all --out cge.xlsx
  viji solve problems/models/matrix_game.yaml --method extragradient --json`,
		Args: oneModel,
		RunE: withExcerpt(func(cmd *cobra.Command, args []string) (err error) {
			if c.options.Method, err = c.method.choose(); err != nil {
				return err
			}
			c.tolGiven = cmd.Flags().Changed("tol")
			c.options.EvaluateOnly = cmd.Flags().Changed("max-iterations") && c.options.MaxIterations == 0
			return c.run(cmd.Context(), args[0], cmd.OutOrStdout(), cmd.ErrOrStderr())
		}),
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	c.source.register(flags)
	flags.StringArrayVar(&c.scenarios, "scenario", nil, "solve the model's scenario `NAME` and compare it with the base; \"all\" solves each one; may be repeated")
	flags.StringArrayVar(&c.sweep, "sweep", nil, "solve for each value of a param: `NAME=FROM:TO:POINTS` or NAME=A,B,C")
	flags.StringArrayVar(&c.derivatives, "derivative", nil, "add the answer's derivative with respect to the param `NAME`; may be repeated")
	flags.StringVar(&c.start, "start", "", "start from an earlier answer, saved from --json in `FILE`")
	flags.StringSliceVar(&c.options.Show, "show", nil, "report only these `NAMES` of variables, constraints and let entries")
	flags.BoolVar(&c.all, "all", false, "do not abridge the table")
	flags.BoolVar(&c.asJSON, "json", false, "print JSON instead of a table")
	flags.StringVar(&c.out, "out", "", "also write the answer to `FILE`.csv or .xlsx")
	flags.StringVar(&c.plot, "plot", "", "draw the convergence, or the sweep, in `FILE`.png, .svg or .pdf")
	flags.Float64Var(&c.options.Tol, "tol", 0, "the largest residual `T` that counts as solved (default: a test that holds in any units)")
	flags.IntVar(&c.options.MaxIterations, "max-iterations", 0, "stop after `N` iterations; 0 only evaluates the start (default 100000, or none with --time-limit)")
	flags.Var((*seconds)(&c.options.MaxTime), "time-limit", "stop a solve after this `TIME`: seconds, or such as 500ms or 2m")
	headFlags(flags, "show", "Flags for the output")
	headFlags(flags, "tol", "Flags for when to stop")
	c.method.register(flags)
	flags.Uint64Var(&c.options.Seed, "seed", 0, "the seed `S` of a method's random choices")
	return cmd
}

func (c *solveCommand) run(ctx context.Context, path string, stdout, stderr io.Writer) error {
	if err := c.checkFlags(); err != nil {
		return err
	}
	file, err := c.source.open(ctx, path, stderr)
	if err != nil {
		return err
	}
	scenarios, err := c.readScenarios(file, stderr)
	if err != nil {
		return err
	}
	inputs := []string{c.start}
	for _, s := range scenarios {
		inputs = append(inputs, s.File.Paths()...)
	}
	for _, output := range []string{c.out, c.plot} {
		if err := checkOutput(output, inputs); err != nil {
			return err
		}
	}
	if err := c.readDerivatives(file); err != nil {
		return fmt.Errorf("--derivative: %w", err)
	}
	if err := c.readStart(file, stderr); err != nil {
		return err
	}
	switch {
	case len(c.sweep) > 0:
		return c.runSweep(ctx, scenarios[len(scenarios)-1].File, stdout, stderr)
	case len(c.scenarios) > 0:
		return c.runScenarios(ctx, scenarios, stdout, stderr)
	}
	return c.runOnce(ctx, file, stdout, stderr)
}

func (c *solveCommand) checkFlags() error {
	switch tol := c.options.Tol; {
	case c.tolGiven && (!(tol > 0) || math.IsInf(tol, 0)):
		return fmt.Errorf("--tol must be a positive number, not %v", tol)
	case c.options.MaxIterations < 0:
		return errors.New("--max-iterations cannot be negative")
	case len(c.sweep) > 1:
		return errors.New("--sweep takes one param; fix the others with --set")
	case len(c.sweep) > 0 && len(c.scenarios) > 0 && !c.hasOneScenario():
		return errors.New("--sweep runs within one scenario; name it with --scenario")
	case len(c.sweep) == 0 && len(c.scenarios) > 0 && c.plot != "":
		return errors.New("--plot draws one solve or a sweep, not scenarios; write them with --out")
	case c.out != "" && c.plot != "" && filepath.Clean(c.out) == filepath.Clean(c.plot):
		return errors.New("--out and --plot name the same file")
	}
	switch ext := strings.ToLower(filepath.Ext(c.out)); ext {
	case ".json", ".xls", ".xlsm", ".ods", ".yaml", ".yml", ".png", ".svg", ".pdf":
		return fmt.Errorf("--out writes CSV or .xlsx, so its file cannot end in %s", ext)
	}
	if c.plot != "" {
		return chart.CheckPath(c.plot)
	}
	return nil
}

// checkOutput finds, before a long solve, a file that cannot or must not be written.
func checkOutput(path string, inputs []string) error {
	if path == "" {
		return nil
	}
	if folder, err := os.Stat(filepath.Dir(path)); err != nil || !folder.IsDir() {
		return fmt.Errorf("cannot write %s: there is no folder %s", path, filepath.Dir(path))
	}
	old, _ := os.Stat(path)
	if old != nil && old.IsDir() {
		return fmt.Errorf("cannot write %s: it is a folder", path)
	}
	for _, input := range inputs {
		if info, _ := os.Stat(input); os.SameFile(old, info) {
			return fmt.Errorf("will not write %s: the model reads it", path)
		}
	}
	return nil
}

func (c *solveCommand) readDerivatives(file *model.File) error {
	for _, text := range c.derivatives {
		ref, err := file.Ref(text)
		if err != nil {
			return err
		}
		entries, err := file.Entries(ref)
		if err != nil {
			return err
		}
		c.wrt = append(c.wrt, entries...)
	}
	return nil
}

// readStart reads --start. A single solve checks it against the model that it builds.
func (c *solveCommand) readStart(file *model.File, stderr io.Writer) (err error) {
	if c.start == "" {
		return nil
	}
	if c.saved, err = model.ReadSaved(c.start); err != nil {
		return fmt.Errorf("--start: %w", err)
	}
	if len(c.sweep) == 0 && len(c.scenarios) == 0 {
		return nil
	}
	m, err := file.Build()
	if err != nil {
		return err
	}
	return c.checkStart(m, stderr)
}

func (c *solveCommand) checkStart(m *model.Model, stderr io.Writer) error {
	note, err := c.saved.Check(m)
	if err != nil {
		return fmt.Errorf("--start: %s: %w", c.start, err)
	}
	if note != "" {
		fmt.Fprintln(stderr, "viji: note:", printable.String(c.start+": "+note))
	}
	return nil
}

func (c *solveCommand) runOnce(ctx context.Context, file *model.File, stdout, stderr io.Writer) error {
	m, err := buildModel(ctx, stderr, file, c.wrt...)
	if err == nil && c.saved != nil {
		err = c.checkStart(m, stderr)
	}
	if err != nil {
		return err
	}
	var trace report.Trace
	status := newStatusLine(stderr)
	status.begin(firstStep)
	c.options.Recorder = func(it *vi.Iteration) error {
		trace.Add(it.Stats.Iterations, it.Residual)
		if status.due() {
			status.show("iteration %d, residual %.2e", it.Stats.Iterations, it.Residual)
		}
		return nil
	}
	a, err := m.SolveFrom(ctx, c.saved, c.options)
	status.erase()
	if err != nil {
		return err
	}
	if c.asJSON {
		err = report.JSON(stdout, a)
	} else {
		err = report.Table(stdout, a, c.all)
	}
	warn(stderr, report.Warning(a))
	plot := func(path string) error {
		first, _ := m.StartResidual() // the plot leaves out a NaN
		return trace.Plot(path, filepath.Base(file.Paths()[0]), first, cmp.Or(c.options.Tol, vi.DefaultTol), a)
	}
	return solveOutcome(errors.Join(err, writeOut(c.out, a, report.CSV, report.Workbook), c.draw(plot)), report.Failure(a))
}

// writeOut writes the result in the format that the path's extension names, if there is a path.
func writeOut[T any](path string, result T, csv, workbook func(io.Writer, T) error) error {
	if path == "" {
		return nil
	}
	write := csv
	if strings.EqualFold(filepath.Ext(path), ".xlsx") {
		write = workbook
	}
	return atomicfile.Write(path, func(w io.Writer) error { return write(w, result) })
}

func (c *solveCommand) draw(plot func(path string) error) error {
	if c.plot == "" {
		return nil
	}
	return plot(c.plot)
}

func warn(stderr io.Writer, warning string) {
	if warning != "" {
		fmt.Fprintln(stderr, "viji: warning:", warning)
	}
}

func solveOutcome(writing, solving error) error {
	if solving != nil {
		return unfinishedError{errors.Join(solving, writing)}
	}
	return writing
}
