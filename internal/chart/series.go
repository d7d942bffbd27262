package chart

import (
	"fmt"
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Series is a sequence of points. Those that are not finite are left out.
type Series struct {
	Name  string // in the legend, unless empty
	X, Y  []float64
	Style Style
	// Color counts from 1 through the palette. Zero means the series' own
	// position in its chart.
	Color int
}

// Style is how a series is drawn.
type Style int

// The styles.
const (
	Line   Style = iota // a solid line
	Dashed              // a thin dashed line, for a bound or a reference
	Points              // translucent dots, for a cloud
	Bars                // horizontal bars of length X, at whole numbers Y
)

// palette follows Okabe and Ito's, which colour-blind readers can tell apart.
var palette = []color.NRGBA{
	{R: 0, G: 114, B: 178, A: 255},
	{R: 230, G: 159, B: 0, A: 255},
	{R: 0, G: 158, B: 115, A: 255},
	{R: 204, G: 121, B: 167, A: 255},
	{R: 213, G: 94, B: 0, A: 255},
	{R: 86, G: 180, B: 233, A: 255},
	{R: 30, G: 30, B: 30, A: 255},
	{R: 150, G: 150, B: 150, A: 255},
}

type marks interface {
	plot.Plotter
	plot.Thumbnailer
}

func (s Series) marks(place, count int, x, y Axis) (marks, error) {
	if len(s.X) != len(s.Y) {
		return nil, fmt.Errorf("series %q has %d x and %d y", s.Name, len(s.X), len(s.Y))
	}
	var points plotter.XYs
	for i := range s.X {
		px, okX := x.position(s.X[i])
		py, okY := y.position(s.Y[i])
		if okX && okY {
			points = append(points, plotter.XY{X: px, Y: py})
		}
	}
	index := place
	if s.Color > 0 {
		index = s.Color - 1
	}
	ink := palette[index%len(palette)]
	if s.Style == Bars {
		return bars{points, ink, place, count}, nil
	}
	if s.Style == Points || len(points) == 1 {
		dot := draw.GlyphStyle{Color: ink, Radius: 2.5, Shape: draw.CircleGlyph{}}
		if len(points) > 100 {
			ink.A = 130
			dot.Color, dot.Radius = ink, 1.6
		}
		return &plotter.Scatter{XYs: points, GlyphStyle: dot}, nil
	}
	pen := draw.LineStyle{Color: ink, Width: 1.6}
	if s.Style == Dashed {
		pen.Width, pen.Dashes = 1, []vg.Length{4, 3}
	} else if index >= len(palette) {
		pen.Dashes = []vg.Length{1.6, 1.6}
	}
	return &plotter.Line{XYs: points, LineStyle: pen}, nil
}
