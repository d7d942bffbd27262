package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"
	"text/tabwriter"

	"github.com/viji-go/viji/cmd/viji/internal/fidelity"
	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/cmd/viji/internal/tablegan"
	"github.com/viji-go/viji/internal/printable"
)

// A ganReport tells how a run has fared. It has one of Table and Images.
type ganReport struct {
	Finished bool         `json:"finished"`
	Step     int          `json:"step"`
	Steps    int          `json:"steps"`
	Method   string       `json:"method"`
	Ranks    int          `json:"ranks"`
	Table    *tableReport `json:"table,omitempty"`
	Images   *imageReport `json:"images,omitempty"`
	Warnings []ganWarning `json:"warnings"`
	Folder   string       `json:"folder"`
	Files    []string     `json:"files"`
}

type ganWarning struct {
	Kind    string `json:"kind"`
	Message string `json:"message"`
}

type tableReport struct {
	Rows           int            `json:"rows"`
	HeldOut        int            `json:"held_out"`
	Columns        []columnReport `json:"columns"`
	Rules          []string       `json:"rules"`
	DroppedByRules number         `json:"dropped_by_rules"`
	Generated      scoresReport   `json:"generated"`
	Shuffled       scoresReport   `json:"shuffled"`
	Real           scoresReport   `json:"real"`
	DetectorError  number         `json:"detector_standard_error"`
	Memorised      bool           `json:"memorized"`
	Distance       *distance      `json:"distance,omitempty"`
}

type columnReport struct {
	Name string     `json:"name"`
	Kind mixed.Kind `json:"kind"`
}

type scoresReport struct {
	Columns    number `json:"column_error"`
	Pairs      number `json:"pair_error"`
	Detector   number `json:"detector_auc"`
	Copies     number `json:"copies"`
	NearCopies number `json:"near_copies"`
}

func newScoresReport(s fidelity.Scores) scoresReport {
	return scoresReport{number(s.Columns), number(s.Pairs), number(s.Detector), number(s.Copies), number(s.NearCopies)}
}

type distance struct {
	GAN      number `json:"gan"`
	Gaussian number `json:"gaussian"`
}

// A describer adds to a report how a saved run has fared, and draws its samples to a file.
type describer func(r *ganReport, run *ganrun.Saved, plotPath string) error

// report judges the run by its checkpoint, which is what viji sample will see.
func (c *ganCommand) report(w io.Writer, describe describer) error {
	saved, err := ganrun.Open(c.dir)
	if err != nil {
		return err
	}
	r := &ganReport{
		Finished: saved.Step == saved.Steps, Step: saved.Step, Steps: saved.Steps, Method: saved.Config.Method,
		Ranks: c.world.Size(), Warnings: []ganWarning{}, Folder: c.dir, Files: ganFiles,
	}
	if err := describe(r, saved, filepath.Join(c.dir, ganrun.PlotFile)); err != nil {
		return err
	}
	if c.asJSON {
		return r.writeJSON(w)
	}
	return r.writeText(w)
}

func fitDescriber(data *mixed.Table) describer {
	return func(r *ganReport, run *ganrun.Saved, plotPath string) error {
		return describeFit(r, run, data, plotPath)
	}
}

// describeFit measures a run against the table that it learnt.
func describeFit(r *ganReport, run *ganrun.Saved, data *mixed.Table, plotPath string) error {
	saved, err := tablegan.Load(run)
	if err != nil {
		return err
	}
	training, held := saved.Split(data)
	generated, dropped, err := drawRows(saved, fidelity.RowsNeeded(data))
	judged := generated
	if err == nil && held != nil {
		judged, _, err = drawRows(saved.Blind(training), generated.Len())
	}
	if err != nil {
		return fmt.Errorf("the run is saved, but %w", err)
	}
	m := fidelity.Measure(training, held, judged)
	t := &tableReport{
		Rows: data.Len(), HeldOut: data.Len() - training.Len(),
		Rules: append([]string{}, saved.Config.Rules...), DroppedByRules: number(dropped),
		Generated: newScoresReport(m.Generated), Shuffled: newScoresReport(m.Shuffled), Real: newScoresReport(m.Real),
		DetectorError: number(m.DetectorError), Memorised: m.Memorised,
	}
	for j, c := range data.Columns {
		t.Columns = append(t.Columns, columnReport{mixed.Label(data.Columns, j), c.Kind})
	}
	d := fidelity.MeasureDistance(data, generated)
	if d != nil {
		t.Distance = &distance{number(d.GAN), number(d.Gaussian)}
	}
	r.Table, r.Warnings = t, append(r.Warnings, fitWarnings(m, d, dropped)...)
	return fidelity.Plot(plotPath, data, generated)
}

// drawRows returns n rows, and the share of the generated ones that the rules dropped.
func drawRows(saved *tablegan.Saved, n int) (rows *mixed.Table, dropped float64, err error) {
	stream, err := saved.Stream(0, nil)
	if err != nil {
		return nil, 0, err
	}
	rows, err = stream.Take(n)
	return rows, stream.Dropped(), err
}

func fitWarnings(m *fidelity.Report, d *fidelity.Distance, dropped float64) (warnings []ganWarning) {
	const manyDropped = 0.25
	warn := func(kind, message string) { warnings = append(warnings, ganWarning{kind, message}) }
	switch {
	case d != nil && d.Poor():
		warn("poor fit", "The GAN fits much worse than the Gaussian: it has collapsed, or needs more steps.")
	case m.Unlearnt:
		warn("poor fit", "The GAN fits no better than shuffled columns: it needs more steps, or other settings.")
	}
	if m.Memorised {
		warn("memorized", "The GAN has learnt rows by heart: its samples copy the training rows, or nearly, far more than real rows do. "+
			"Do not pass them on as anonymous. Fewer --steps or more data may help.")
	}
	if dropped > manyDropped {
		warn("rows dropped", "So many rows are dropped for the rules that the others may be less like the data.")
	}
	return warnings
}

func (r *ganReport) writeJSON(w io.Writer) error {
	text, err := json.Marshal(r)
	if err == nil {
		_, err = fmt.Fprintf(w, "%s\n", printable.JSON(text))
	}
	return err
}

func (r *ganReport) writeText(w io.Writer) error {
	fmt.Fprintf(w, "%d of %d steps of %s on ", r.Step, r.Steps, r.Method)
	if r.Ranks > 1 {
		fmt.Fprintf(w, "%d ranks, on ", r.Ranks)
	}
	if r.Table == nil {
		r.Images.write(w)
	} else if err := r.Table.write(w); err != nil {
		return err
	}
	for _, warning := range r.Warnings {
		fmt.Fprintln(w, warning.Message)
	}
	_, err := fmt.Fprintf(w, "Written to %s: %s\n", printable.String(r.Folder), strings.Join(r.Files, ", "))
	return err
}

func (t *tableReport) write(w io.Writer) error {
	fmt.Fprintf(w, "a table of %d × %d\n", t.Rows, len(t.Columns))
	if t.HeldOut > 0 {
		fmt.Fprintf(w, "Against %d rows held out from training:\n", t.HeldOut)
	} else {
		fmt.Fprintln(w, "Against the training rows, which flatters the GAN, as none are held out:")
	}
	cell := func(format string, v number) string {
		if math.IsNaN(float64(v)) {
			return "-"
		}
		return fmt.Sprintf(format, v)
	}
	columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(columns, "  \tcolumn error\tpair error\tdetector's AUC\tcopies\tnear copies")
	for k, s := range []scoresReport{t.Generated, t.Shuffled, t.Real} {
		fmt.Fprintf(columns, "  %s\t%s\t%s\t%s\t%s\t%s\n", []string{"generated rows", "shuffled columns", "real rows"}[k],
			cell("%.3f", s.Columns), cell("%.3f", s.Pairs), cell("%.3f", s.Detector), cell("%.2f%%", 100*s.Copies), cell("%.0f%%", 100*s.NearCopies))
	}
	if err := columns.Flush(); err != nil {
		return err
	}
	if !math.IsNaN(float64(t.Generated.Detector)) {
		fmt.Fprintf(w, "Lower is better, down to the real rows' scores. Chance gives an AUC of 0.5 ± %.3f.\n", t.DetectorError)
	}
	if t.Distance != nil {
		fmt.Fprintf(w, "Distance to the data (sliced Wasserstein, in standard deviations):\n  GAN           %.3f\n  one Gaussian  %.3f\n", t.Distance.GAN, t.Distance.Gaussian)
	}
	if len(t.Rules) > 0 {
		fmt.Fprintf(w, "The rules hold in every sample; %.1f%% of the generated rows are dropped for them.\n", 100*t.DroppedByRules)
	}
	return nil
}
