package fidelity

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/internal/chart"
)

const (
	plottedRows   = 1000 // in a cloud
	plottedLevels = 10   // the others share a bar
	chartsOfAKind = 4    // of numbers, and of categories
	fewValues     = 20   // a column with no more is jittered
)

// Plot draws real and generated rows: a cloud for each of the first pairs of ordered columns, the
// cumulative distribution of one left over, and bars for the first columns of categories.
// Constant columns are passed over.
func Plot(path string, data, generated *mixed.Table) error {
	p := plotter{sample(data, generated.Len(), rand.New(rand.NewPCG(0, 0))), generated}
	var ordered, unordered []int
	for j, values := range p.data.Values {
		switch distinct := len(distinctValues(values)); {
		case distinct > 1 && data.Columns[j].Ordered():
			ordered = append(ordered, j)
		case distinct > 1 || distinct == 1 && slices.ContainsFunc(values, math.IsNaN):
			unordered = append(unordered, j)
		}
	}
	var charts []chart.Chart
	for pair := range slices.Chunk(ordered[:min(len(ordered), 2*chartsOfAKind)], 2) {
		if len(pair) == 2 {
			charts = append(charts, p.cloud(pair[0], pair[1]))
		} else {
			charts = append(charts, p.cumulative(pair[0]))
		}
	}
	for _, j := range unordered[:min(len(unordered), chartsOfAKind)] {
		charts = append(charts, p.bars(j))
	}
	if charts == nil {
		charts = []chart.Chart{{Title: "Every column is constant"}}
	}
	return chart.Save(path, charts...)
}

// distinctValues returns them in order, without gaps.
func distinctValues(values []float64) []float64 { return slices.Compact(mixed.Sorted(values)) }

type plotter struct{ data, generated *mixed.Table }

// series makes one for the real rows and one for the generated.
func (p plotter) series(style chart.Style, points func(*mixed.Table) (x, y []float64)) []chart.Series {
	both := []chart.Series{{Name: "real", Style: style}, {Name: "generated", Style: style}}
	both[0].X, both[0].Y = points(p.data)
	both[1].X, both[1].Y = points(p.generated)
	return both
}

func (p plotter) axis(j int) chart.Axis {
	c, axis := &p.data.Columns[j], chart.Axis{Label: mixed.Label(p.data.Columns, j)}
	if c.Kind == mixed.Date {
		const roomForTicks = 57 // characters
		values := distinctValues(p.data.Values[j])
		ticks := min(max(roomForTicks/len(c.Format(values[0])), 2), 5)
		for k := range ticks {
			at := c.Round(values[0] + (values[len(values)-1]-values[0])*float64(k)/float64(ticks-1))
			axis.Ticks = append(axis.Ticks, chart.Tick{At: at, Label: c.Format(at)})
		}
	}
	return axis
}

func (p plotter) cloud(j, k int) chart.Chart {
	var c chart.Chart
	var x, y func(*mixed.Table) []float64
	c.X, x = p.dots(j)
	c.Y, y = p.dots(k)
	c.Series = p.series(chart.Points, func(t *mixed.Table) (_, _ []float64) { return x(t), y(t) })
	return c
}

// dots returns column j's axis, and its coordinates in a cloud. Those of a column with
// few values are scattered about them, or one dot would hide all others.
func (p plotter) dots(j int) (chart.Axis, func(*mixed.Table) []float64) {
	axis, reach, rng := p.axis(j), 0.0, rand.New(rand.NewPCG(uint64(j), 0))
	if values := distinctValues(p.data.Values[j]); len(values) <= min(fewValues, p.data.Len()/2) {
		reach = math.Inf(1)
		for i, v := range values[1:] {
			reach = min(reach, v/4-values[i]/4)
		}
		axis.Label += " (jittered)"
	}
	return axis, func(t *mixed.Table) []float64 {
		dots := slices.Clone(t.Values[j][:min(t.Len(), plottedRows)])
		for i := range dots {
			dots[i] += reach * (2*rng.Float64() - 1)
		}
		return dots
	}
}

func (p plotter) cumulative(j int) chart.Chart {
	steps := func(t *mixed.Table) (x, y []float64) {
		for i, v := range mixed.Sorted(t.Values[j]) {
			x, y = append(x, v, v), append(y, float64(i)/float64(t.Len()), float64(i+1)/float64(t.Len()))
		}
		return x, y
	}
	return chart.Chart{X: p.axis(j), Y: chart.Axis{Label: "share of rows up to this value"}, Series: p.series(chart.Line, steps)}
}

// bars shows the shares of a column's most frequent levels, from the top down.
func (p plotter) bars(j int) chart.Chart {
	values := p.data.Values[j]
	levels := byFrequency(values)
	var names []string
	for _, level := range levels[:min(len(levels), plottedLevels)] {
		names = append(names, p.data.Columns[j].Format(level))
	}
	shown := levels[:len(names)]
	if len(levels) > len(shown) {
		names = append(names, "(all others)")
	}
	gaps := len(names)
	if slices.ContainsFunc(values, math.IsNaN) {
		names = append(names, "(gap)")
	}
	c := chart.Chart{Title: mixed.Label(p.data.Columns, j), X: chart.Axis{Label: "share of rows"}}
	places := make([]float64, len(names))
	for k, name := range names {
		places[k] = -float64(k)
		c.Y.Ticks = append(c.Y.Ticks, chart.Tick{At: places[k], Label: name})
	}
	c.Series = p.series(chart.Bars, func(t *mixed.Table) (_, _ []float64) {
		shares := make([]float64, len(names)+1) // the last takes what has no bar
		for _, v := range t.Values[j] {
			k := slices.Index(shown, v)
			if math.IsNaN(v) {
				k = gaps
			} else if k < 0 {
				k = len(shown)
			}
			shares[k] += 1 / float64(t.Len())
		}
		return shares[:len(names)], places
	})
	return c
}
