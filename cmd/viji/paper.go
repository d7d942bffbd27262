package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/viji-go/viji/bench"
	"github.com/viji-go/viji/internal/atomicfile"
)

// A paperPart is one of the command's experiments, and where its results go.
type paperPart struct {
	experiment func() (bench.Experiment, error)
	key        string // in the JSON output
	csv        string
	plots      map[string]bench.Axis
}

var paperParts = []paperPart{
	{bench.Paper, "runs", "runs.csv", map[string]bench.Axis{"gap-iterations.png": bench.Iterations, "gap-calls.png": bench.Calls}},
	{bench.Inexactness, "inexactness", "inexactness.csv", map[string]bench.Axis{"inexactness.png": bench.Iterations}},
	{bench.Orders, "orders", "orders.csv", map[string]bench.Axis{"orders.png": bench.Iterations}},
}

type paperCommand struct {
	dir    string
	asJSON bool
}

func newPaperCommand() *cobra.Command {
	var c paperCommand
	cmd := &cobra.Command{
		Use:   "paper",
		Short: "Run the experiment of the paper behind VIJI",
		Long: `Run the experiment of Agafonov et al. (2024): six methods on a cubic bilinear
min-max problem, with untuned multisecant VIQA and the default solver beside
them. Two studies follow, of an inexact Jacobian and of orders 1 to 3.

Tables go to standard output, and CSV files and plots into a folder. After
Ctrl-C, the results so far are printed and no file is written.`,
		Example: "  viji paper\n  viji paper --out results --json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return c.run(cmd.Context(), cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	cmd.Flags().StringVar(&c.dir, "out", "viji-paper", "folder `DIR` for the CSV files and plots")
	cmd.Flags().BoolVar(&c.asJSON, "json", false, "print the runs as JSON instead of tables")
	return cmd
}

func (c *paperCommand) run(ctx context.Context, stdout, stderr io.Writer) error {
	if c.dir == "" {
		return errors.New("--out needs the name of a folder")
	}
	if err := os.MkdirAll(c.dir, 0o777); err != nil {
		return fmt.Errorf("cannot make the output folder: %w", err)
	}
	reports, runErr := runPaperParts(ctx, newStatusLine(stderr))
	write := writeTables
	if c.asJSON {
		write = writeRunsJSON
	}
	if err := write(stdout, reports); err != nil {
		return err
	}
	if runErr != nil {
		return unfinishedError{runErr}
	}
	var names []string
	for i, report := range reports {
		saved, err := paperParts[i].save(c.dir, report)
		if err != nil {
			return err
		}
		names = append(names, saved...)
	}
	if !c.asJSON {
		fmt.Fprintf(stdout, "Written to %s: %s\n", c.dir, strings.Join(names, ", "))
	}
	return nil
}

// runPaperParts returns a report for each part that began.
func runPaperParts(ctx context.Context, status *statusLine) (reports []*bench.Report, err error) {
	defer status.erase()
	for i, part := range paperParts {
		e, err := part.experiment()
		if err != nil {
			return reports, err
		}
		e.Workers = runtime.GOMAXPROCS(0)
		e.Progress = func(_, method string, iteration int) {
			status.show("experiment %d of %d: %s, iteration %d", i+1, len(paperParts), method, iteration)
		}
		report, err := e.Run(ctx)
		if report == nil {
			return reports, err
		}
		if reports = append(reports, report); err != nil {
			return reports, errors.New("interrupted; no file was written")
		}
		for _, t := range report.Traces {
			if t.Result == nil {
				return reports, fmt.Errorf("%s: %w", t.Method, t.Err)
			}
		}
	}
	return reports, nil
}

// save writes the part's files, and returns their names.
func (p paperPart) save(dir string, report *bench.Report) ([]string, error) {
	if err := atomicfile.Write(filepath.Join(dir, p.csv), report.WriteCSV); err != nil {
		return nil, err
	}
	plots := slices.Sorted(maps.Keys(p.plots))
	for _, name := range plots {
		if err := report.Plot(filepath.Join(dir, name), p.plots[name]); err != nil {
			return nil, err
		}
	}
	return append([]string{p.csv}, plots...), nil
}

func writeTables(w io.Writer, reports []*bench.Report) error {
	for _, report := range reports {
		if err := report.WriteTable(w); err != nil {
			return err
		}
		fmt.Fprintln(w)
	}
	return nil
}

type jsonRun struct {
	Name       string   `json:"name"`
	Seconds    float64  `json:"seconds"`
	Iterations []int    `json:"iterations"`
	Calls      []int    `json:"calls"`
	Gap        []number `json:"gap"`
	Bound      []number `json:"bound,omitempty"`
}

func writeRunsJSON(w io.Writer, reports []*bench.Report) error {
	parts := map[string][]jsonRun{}
	for i, report := range reports {
		runs := []jsonRun{}
		for _, t := range report.Traces {
			if len(t.Samples) > 0 {
				runs = append(runs, newJSONRun(t))
			}
		}
		parts[paperParts[i].key] = runs
	}
	return json.NewEncoder(w).Encode(parts)
}

func newJSONRun(t *bench.Trace) jsonRun {
	run := jsonRun{Name: t.Method}
	for _, s := range t.Samples {
		run.Seconds = s.Seconds
		run.Iterations, run.Calls = append(run.Iterations, s.Iteration), append(run.Calls, s.Calls)
		run.Gap = append(run.Gap, number(s.Value))
		if s.Bound > 0 {
			run.Bound = append(run.Bound, number(s.Bound))
		}
	}
	return run
}
