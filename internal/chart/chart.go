// Package chart draws line, scatter and bar plots in one house style, as PNG, SVG or PDF.
package chart

import (
	"errors"
	"fmt"
	"image/color"
	"io"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/viji-go/viji/internal/atomicfile"
	"github.com/viji-go/viji/internal/printable"
)

// Chart is one pair of axes, with a legend to its right.
type Chart struct {
	Title  string
	X, Y   Axis
	Series []Series
}

const (
	panelWidth  = 7.2 * vg.Inch
	panelHeight = 4.2 * vg.Inch
	margin      = 10 // points
	dotsPerInch = 130
)

// CheckPath reports whether [Save] knows the format that path's extension names.
func CheckPath(path string) error {
	_, err := newCanvas(path, 1, 1)
	return err
}

// Save draws the charts, two to a row, into a file that is written whole or not
// at all. The path's extension gives the format.
func Save(path string, charts ...Chart) error {
	if len(charts) == 0 {
		return errors.New("there is nothing to plot")
	}
	tiles := draw.Tiles{
		Cols: min(len(charts), 2), Rows: (len(charts) + 1) / 2,
		PadTop: margin, PadBottom: margin, PadLeft: margin, PadRight: margin, PadX: 2 * margin, PadY: 2 * margin,
	}
	canvas, err := newCanvas(path, panelWidth*vg.Length(tiles.Cols), panelHeight*vg.Length(tiles.Rows))
	if err != nil {
		return err
	}
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())
	for i, c := range charts {
		if err := c.draw(tiles.At(page, i%tiles.Cols, i/tiles.Cols)); err != nil {
			return fmt.Errorf("cannot plot %s: %w", path, err)
		}
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := canvas.WriteTo(w)
		return err
	})
}

func newCanvas(path string, width, height vg.Length) (vg.CanvasWriterTo, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".png":
		return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dotsPerInch))}, nil
	case ".svg":
		return vgsvg.New(width, height), nil
	case ".pdf":
		return vgpdf.New(width, height), nil
	}
	return nil, fmt.Errorf("cannot plot %s: the name must end in .png, .svg or .pdf", path)
}

func (c Chart) draw(area draw.Canvas) error {
	var xs, ys []float64
	for _, s := range c.Series {
		xs, ys = append(xs, s.X...), append(ys, s.Y...)
	}
	c.X, c.Y = c.X.fitted(xs), c.Y.fitted(ys)

	p := plot.New()
	p.Title.Text, p.Title.TextStyle.Font, p.Title.Padding = printable.String(c.Title), sans(12), 8
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 228}, color.Gray{Y: 228}
	p.Add(grid)

	legend := plot.NewLegend()
	legend.TextStyle.Font, legend.Top, legend.Left, legend.Padding = sans(9.5), true, true, 4
	var legendWidth vg.Length
	for i, s := range c.Series {
		marks, err := s.marks(i, len(c.Series), c.X, c.Y)
		if err != nil {
			return err
		}
		p.Add(marks)
		if name := abridged(s.Name); name != "" {
			legend.Add(name, marks)
			legendWidth = max(legendWidth, margin+legend.ThumbnailWidth+legend.TextStyle.Width(" "+name))
		}
	}
	c.X.apply(&p.X)
	c.Y.apply(&p.Y)

	axes := draw.Crop(area, 0, -legendWidth, 0, 0)
	p.Draw(axes)
	beside := area
	beside.Min.X, beside.Max.Y = axes.Max.X+margin, p.DataCanvas(axes).Max.Y
	legend.Draw(beside)
	return nil
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

// abridged keeps a legend or a tick's label from crowding out its plot.
func abridged(name string) string {
	const longest = 28
	if runes := []rune(name); len(runes) > longest {
		name = string(runes[:longest-1]) + "…"
	}
	return printable.String(name)
}
