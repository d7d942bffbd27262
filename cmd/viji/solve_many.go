package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/model"
	"github.com/viji-go/viji/cmd/viji/internal/report"
	"github.com/viji-go/viji/internal/printable"
	"github.com/viji-go/viji/vi"
)

func (c *solveCommand) runSweep(ctx context.Context, file *model.File, stdout, stderr io.Writer) error {
	s, err := file.Sweep(c.sweep[0])
	if err != nil {
		return fmt.Errorf("--sweep: %w", err)
	}
	status := newStatusLine(stderr)
	status.begin(firstStep)
	c.options.Recorder = func(it *vi.Iteration) error {
		if status.due() {
			status.show("value %d of %d, iteration %d, residual %.2e", len(s.Answers)+1, len(s.Values), it.Stats.Iterations, it.Residual)
		}
		return nil
	}
	runErr := adviseShow(s.Run(ctx, c.options, c.saved, c.wrt...))
	status.erase()
	if len(s.Answers) == 0 {
		return runErr
	}
	if c.asJSON {
		err = report.SweepJSON(stdout, s)
	} else {
		err = report.SweepTable(stdout, s, c.all)
	}
	warn(stderr, report.SweepWarning(s))
	if runErr != nil {
		return runErr
	}
	plot := func(path string) error { return report.SweepPlot(path, s) }
	return solveOutcome(errors.Join(err, writeOut(c.out, s, report.SweepCSV, report.SweepWorkbook), c.draw(plot)), report.SweepFailure(s))
}

func (c *solveCommand) hasOneScenario() bool {
	return len(c.scenarios) == 1 && c.scenarios[0] != model.AllScenarios
}

// readScenarios returns the base and the scenarios that were asked for, if any.
func (c *solveCommand) readScenarios(file *model.File, stderr io.Writer) (model.Scenarios, error) {
	list, err := file.Scenarios(c.scenarios...)
	if _, placed := errors.AsType[*model.Error](err); err != nil && !placed {
		err = fmt.Errorf("--scenario: %w", err)
	}
	if len(list) == 1 && slices.Contains(c.scenarios, model.AllScenarios) {
		return nil, errors.New("--scenario: the model has none; list them under scenarios, as in taxed: {tax: 5}")
	}
	noted := slices.Clone(file.Notes())
	for _, s := range list {
		for _, note := range s.File.Notes() {
			if !slices.Contains(noted, note) {
				fmt.Fprintln(stderr, "viji: note:", printable.String(note))
				noted = append(noted, note)
			}
		}
	}
	return list, err
}

func (c *solveCommand) runScenarios(ctx context.Context, list model.Scenarios, stdout, stderr io.Writer) error {
	status := newStatusLine(stderr)
	status.begin(firstStep)
	c.options.Recorder = func(it *vi.Iteration) error {
		if status.due() {
			status.show("scenarios: iteration %d, residual %.2e", it.Stats.Iterations, it.Residual)
		}
		return nil
	}
	err := list.Run(ctx, c.options, c.saved, c.wrt...)
	status.erase()
	if err != nil {
		return adviseShow(err)
	}
	if c.asJSON {
		err = report.ScenarioJSON(stdout, list, c.hasOneScenario())
	} else {
		err = report.ScenarioTable(stdout, list, c.all)
	}
	for _, warning := range report.ScenarioWarnings(list) {
		warn(stderr, warning)
	}
	return solveOutcome(errors.Join(err, writeOut(c.out, list, report.ScenarioCSV, report.ScenarioWorkbook)), report.ScenarioFailure(list))
}

func adviseShow(err error) error {
	if errors.Is(err, model.ErrTooManyResults) {
		return fmt.Errorf("%w; choose fewer with --show", err)
	}
	return err
}
