// Command profile draws the performance profile of the methods, each with its
// constants left out, on the ready problems, and prints the counts behind it:
//
//	go run ./bench/profile docs/profile.png
//
// It counts calls and reads no clock, so a busy machine gives the same picture.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/viji-go/viji/bench"
	"github.com/viji-go/viji/internal/chart"
	"github.com/viji-go/viji/problems"
	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi"
)

const (
	tol      = 1e-6
	maxCalls = 200_000
)

// methods leaves out MinMax, which takes no set, and Restarted, which needs a constant.
var methods = []bench.Method{
	{Name: "default"},
	{Name: "VIJI", Method: vi.VIJI{}},
	{Name: "VIHI 3", Method: vi.VIHI{Order: 3}},
	{Name: "VIQA", Method: vi.VIQA{}},
	{Name: "VIQA, multisecant", Method: vi.VIQA{Update: qn.Multisecant}},
	{Name: "VIQA, directed", Method: vi.VIQA{Pairs: qn.Directed}},
	{Name: "Perseus 1", Method: vi.Perseus{Order: 1}},
	{Name: "Extragradient", Method: vi.Extragradient{}},
	{Name: "Optimistic", Method: vi.Optimistic{}},
	{Name: "GoldenRatio", Method: vi.GoldenRatio{}},
	{Name: "Anchored", Method: vi.Anchored{}},
	{Name: "MirrorProx", Method: vi.MirrorProx{}},
	{Name: "PrimalDual", Method: vi.PrimalDual{}},
}

func readyProblems() (list []*problems.Problem, failed error) {
	add := func(p *problems.Problem, err error) { list, failed = append(list, p), errors.Join(failed, err) }
	add(problems.Cubic(50, 1e-3))
	add(problems.Cubic(50, 1))
	add(problems.Chain(30))
	add(problems.SkewCubic(200, 0, 1))
	add(problems.Wavy(50, 1))
	add(problems.Obstacle(20))
	add(problems.NashCournot())
	add(problems.Cournot(1000))
	add(problems.KojimaShindo())
	add(problems.Braess())
	add(problems.RandomGame(30, 1))
	add(problems.RockPaperScissors())
	add(problems.Lasso(40, 100, 1))
	add(problems.Denoising(100, 1))
	if failed == nil {
		list[1].Name += ", ρ = 1"
	}
	return list, failed
}

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: go run ./bench/profile FILE.png")
	}
	if err := run(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func run(path string) error {
	list, err := readyProblems()
	if err = errors.Join(err, chart.CheckPath(path)); err != nil {
		return err
	}
	report, err := bench.Experiment{
		Title:    fmt.Sprintf("To a residual of %g", tol),
		Problems: list, Methods: methods,
		Settings: vi.Settings{Tol: tol, MaxCalls: maxCalls},
	}.Run(context.Background())
	if err != nil {
		return err
	}
	profile, err := report.Profile(bench.Work)
	if err != nil {
		return err
	}
	return errors.Join(writeCounts(os.Stdout, profile), profile.Plot(path))
}

// writeCounts writes a row for each method, with "-" for a problem that it did not solve.
func writeCounts(w io.Writer, p *bench.Profile) error {
	columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(columns, "method\t%s\n", strings.Join(p.Problems, "\t"))
	for _, c := range p.Curves {
		row := []string{c.Method}
		for _, cost := range c.Costs {
			cell := "-"
			if !math.IsInf(cost, 1) {
				cell = fmt.Sprintf("%.0f", cost)
			}
			row = append(row, cell)
		}
		fmt.Fprintln(columns, strings.Join(row, "\t"))
	}
	return columns.Flush()
}
