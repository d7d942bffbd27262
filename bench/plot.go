package bench

import (
	"fmt"
	"math"

	"github.com/viji-go/viji/internal/chart"
)

// Axis is the cost against which a [Report] is plotted.
type Axis int

// The costs, which are the fields of a [Sample].
const (
	Iterations Axis = iota
	Calls
	Seconds
	Work
)

var axisLabels = [...]string{Iterations: "iterations", Calls: "calls of F and JVPs", Seconds: "seconds", Work: "calls of F and products"}

func (a Axis) of(s Sample) float64 {
	return [...]float64{Iterations: float64(s.Iteration), Calls: float64(s.Calls), Seconds: s.Seconds, Work: float64(s.Work)}[a]
}

func (a Axis) check() error {
	if a < 0 || int(a) >= len(axisLabels) {
		return fmt.Errorf("bench: there is no axis %d", a)
	}
	return nil
}

// rounding is where smaller values are drawn: they may be zero, or just below.
const rounding = 1e-16

// Plot draws the measure against a cost, on logarithmic axes, with a panel for
// each problem. Bounds are dashed. The path must end in .png, .svg or .pdf.
func (r *Report) Plot(path string, cost Axis) error {
	if err := cost.check(); err != nil {
		return err
	}
	var panels []chart.Chart
	color := 0
	for i, t := range r.Traces {
		if i == 0 || t.Problem != r.Traces[i-1].Problem {
			panels, color = append(panels, chart.Chart{
				Title: t.Problem,
				X:     chart.Axis{Label: axisLabels[cost], Log: true},
				Y:     chart.Axis{Label: r.Measure, Log: true, Floor: rounding},
			}), 0
		}
		color++
		run := chart.Series{Name: t.Method, Color: color}
		bound := chart.Series{Name: "its bound", Color: color, Style: chart.Dashed}
		for _, s := range t.Samples {
			run.X, run.Y, bound.Y = append(run.X, cost.of(s)), append(run.Y, s.Value), append(bound.Y, s.Bound)
		}
		panel := &panels[len(panels)-1]
		panel.Series = append(panel.Series, run)
		bound.X = run.X
		if !math.IsNaN(t.last().Bound) {
			panel.Series = append(panel.Series, bound)
		}
	}
	if len(panels) == 1 && r.Title != "" {
		panels[0].Title = r.Title
	}
	return chart.Save(path, panels...)
}
