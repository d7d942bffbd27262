package imagegan

import (
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"io"
	"math"

	"github.com/viji-go/viji/internal/atomicfile"
)

const (
	// GridImages is the usual number of images in a grid.
	GridImages = 100

	gap           = 2  // pixels between images
	smallestShown = 48 // a smaller image is magnified by a whole factor
	maxGridPixels = 1 << 26
)

// WriteGrid draws n images to a PNG file, whole or not at all. With labels, each
// class has a row, as far as n goes. Otherwise the grid is about square.
func (s *Saved) WriteGrid(path string, n int, seed uint64) error {
	shape := s.Shape
	zoom := 1 + (smallestShown-1)/max(shape.Width, shape.Height)
	cell := image.Pt(zoom*shape.Width+gap, zoom*shape.Height+gap)
	if most := maxGridPixels / (cell.X * cell.Y); n < 1 || n > most {
		return fmt.Errorf("a grid holds from 1 to %d of these images, not %d", most, n)
	}
	rows := min(n, shape.Classes)
	if shape.Classes == 1 {
		rows = int(math.Sqrt(float64(n)))
	}
	bounds := image.Rect(0, 0, (n+rows-1)/rows*cell.X+gap, rows*cell.Y+gap)
	var grid draw.Image = image.NewGray(bounds)
	if shape.Channels > 1 {
		grid = image.NewRGBA(bounds)
	}
	draw.Draw(grid, bounds, image.NewUniform(color.Gray{Y: 0x80}), image.Point{}, draw.Src)
	i, plane := 0, shape.Width*shape.Height
	err := s.Generate(n, seed, func(pixels []uint8, _ int) error {
		left, top := gap+i/rows*cell.X, gap+i%rows*cell.Y
		for y := range zoom * shape.Height {
			for x := range zoom * shape.Width {
				p := pixels[y/zoom*shape.Width+x/zoom:]
				grid.Set(left+x, top+y, color.RGBA{p[0], p[shape.Channels/2*plane], p[(shape.Channels-1)*plane], 0xff})
			}
		}
		i++
		return nil
	})
	if err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error { return png.Encode(w, grid) })
}
