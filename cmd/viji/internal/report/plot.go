package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/viji-go/viji/cmd/viji/internal/model"
	"github.com/viji-go/viji/internal/chart"
)

const (
	maxCharts      = 6
	maxSeries      = 8
	maxTracePoints = 2000
)

// Trace is the residual at each iteration, thinned evenly as it grows long.
// The zero value is empty.
type Trace struct {
	iterations, residuals []float64
	thinned               int // times
}

// Add records an iteration.
func (t *Trace) Add(iteration int, residual float64) {
	if iteration%(1<<t.thinned) != 0 {
		return
	}
	t.iterations, t.residuals = append(t.iterations, float64(iteration)), append(t.residuals, residual)
	if len(t.iterations) < maxTracePoints {
		return
	}
	const half = maxTracePoints / 2
	for i := range half {
		t.iterations[i], t.residuals[i] = t.iterations[2*i+1], t.residuals[2*i+1]
	}
	t.iterations, t.residuals, t.thinned = t.iterations[:half], t.residuals[:half], t.thinned+1
}

// Plot draws the residual from its value at the start to the answer's.
func (t *Trace) Plot(path, title string, start, tol float64, a *model.Answer) error {
	last := float64(a.Stats.Iterations)
	x, y := append([]float64{0}, t.iterations...), append([]float64{start}, t.residuals...)
	if a.Err == nil && x[len(x)-1] < last {
		x, y = append(x, last), append(y, a.Residual)
	}
	return chart.Save(path, chart.Chart{
		Title: fmt.Sprintf("%s: %v", title, a.Status),
		X:     chart.Axis{Label: "iteration"},
		Y:     chart.Axis{Label: "residual", Log: true, Floor: min(1e-16, tol/10)},
		Series: []chart.Series{
			{Name: "residual", X: x, Y: y},
			{Name: "tolerance", X: []float64{0, max(last, 1)}, Y: []float64{tol, tol}, Style: chart.Dashed},
		},
	})
}

// SweepPlot draws each of the first quantities against the param, where it is solved.
func SweepPlot(path string, s *model.Sweep) error {
	order := make([]int, len(s.Answers))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(s.Values[i], s.Values[j]) })
	var charts []chart.Chart
	for _, c := range columns(s) {
		if c.i == 0 && len(charts) == maxCharts {
			break
		}
		if c.i == 0 {
			charts = append(charts, chart.Chart{Title: c.Name, X: chart.Axis{Label: s.Param.String()}, Y: chart.Axis{Label: c.axisLabel()}})
		}
		panel := &charts[len(charts)-1]
		if c.i >= maxSeries {
			panel.Title = fmt.Sprintf("%s (first %d entries)", c.Name, maxSeries)
			continue
		}
		e := c.entry(c.i)
		series := chart.Series{Name: strings.Join(e.Index(e.i), ", ")}
		for _, i := range order {
			v := c.in(i)
			if !s.Answers[i].Solved() {
				v = math.NaN()
			}
			series.X, series.Y = append(series.X, s.Values[i]), append(series.Y, v)
		}
		panel.Series = append(panel.Series, series)
	}
	return chart.Save(path, charts...)
}

func (c column) axisLabel() string {
	switch {
	case c.param >= 0:
		return "d/d " + c.by
	case c.Kind == model.Multiplier:
		return "multiplier"
	}
	return "value"
}
