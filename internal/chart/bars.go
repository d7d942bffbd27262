package chart

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// groupHeight is what the bars at one whole number take of the way to the next.
const groupHeight = 0.8

// bars are one series' horizontal bars. Those of a chart's other series lie beside them.
type bars struct {
	points       plotter.XYs
	ink          color.Color
	place, count int // among the chart's series
}

// Plot implements [plot.Plotter].
func (b bars) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	height := groupHeight / float64(b.count)
	for _, point := range b.points {
		top := point.Y + groupHeight/2 - height*float64(b.place)
		b.fill(&c, vg.Rectangle{Min: vg.Point{X: x(0), Y: y(top - height)}, Max: vg.Point{X: x(point.X), Y: y(top)}})
	}
}

// DataRange implements [plot.DataRanger].
func (b bars) DataRange() (left, right, bottom, top float64) {
	left, right, bottom, top = plotter.XYRange(b.points)
	return min(left, 0), max(right, 0), bottom - groupHeight/2, top + groupHeight/2
}

// Thumbnail implements [plot.Thumbnailer].
func (b bars) Thumbnail(c *draw.Canvas) { b.fill(c, c.Rectangle) }

func (b bars) fill(c *draw.Canvas, r vg.Rectangle) {
	c.SetColor(b.ink)
	c.Fill(r.Path())
}
