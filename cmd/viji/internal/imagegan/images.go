// Package imagegan fits a DCGAN to images: it reads them and their labels, and
// draws grids of samples.
package imagegan

import (
	"context"
	"crypto/sha256"
	"fmt"
	"image"
	"math"
	"os"

	"golang.org/x/image/draw"

	"github.com/viji-go/viji/internal/gan"
)

const (
	// DefaultSize is the longest side that images keep unasked.
	DefaultSize = 64

	maxBytes      = 1<<31 - 1 // of an IDX file's contents, and of all the images once scaled
	maxFilePixels = 1 << 27   // of one PNG or JPEG file
)

// Images is a data set in memory.
type Images struct {
	Shape gan.ImageShape
	// Pixels has the images one after another, each by channel, row and column.
	Pixels []uint8
	// Classes has an index into Labels for each image. Both are nil without labels.
	Classes []int
	Labels  []string
	// Notes tell the user what was changed or left out.
	Notes []string
}

// Holds reports whether path is for [Read]: a folder, an IDX file or an image.
func Holds(path string) bool {
	info, err := os.Stat(path)
	return err == nil && (info.IsDir() || isImageName(path) || isIDX(path))
}

// Read reads a folder of PNG and JPEG files, or an IDX file, with the labels in a
// file, if that is named. Unless size is zero, the images are scaled to that on
// their longer side.
func Read(ctx context.Context, path, labelsPath string, size int) (*Images, error) {
	if size != 0 && (size < gan.MinSide || size > gan.MaxSide) {
		return nil, &gan.SettingError{Setting: "size", Fault: fmt.Sprintf("is %d; it must be from %d to %d", size, gan.MinSide, gan.MaxSide)}
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	m := new(Images)
	switch {
	case info.IsDir():
		err = m.readFolder(ctx, path, labelsPath, size)
	case isImageName(path):
		err = fmt.Errorf("%s is one image; name a folder of them", path)
	default:
		err = m.readIDX(path, labelsPath, size)
	}
	if err != nil {
		return nil, err
	}
	m.dropColour()
	m.Shape.Classes = max(1, len(m.Labels))
	return m, nil
}

// Len returns the number of images.
func (m *Images) Len() int { return len(m.Pixels) / m.Shape.Len() }

// At returns the pixels of image i.
func (m *Images) At(i int) []uint8 { return m.Pixels[i*m.Shape.Len():][:m.Shape.Len()] }

// Load stores image i in dst, with values from −1 to 1.
func (m *Images) Load(dst []float64, i int) {
	for k, p := range m.At(i) {
		dst[k] = float64(p)*(2.0/math.MaxUint8) - 1
	}
}

// allocate makes room for n images, whose usual size is given.
func (m *Images) allocate(n, channels int, usual image.Point, size int) error {
	longer, fitted := max(usual.X, usual.Y), usual
	if size == 0 {
		size = min(longer, DefaultSize)
	}
	if size != longer {
		fitted = image.Pt((usual.X*size+longer/2)/longer, (usual.Y*size+longer/2)/longer)
		m.note("the images are scaled from %d × %d to %d × %d; --size chooses another", usual.X, usual.Y, fitted.X, fitted.Y)
	}
	m.Shape = gan.ImageShape{Channels: channels, Height: fitted.Y, Width: fitted.X}
	switch {
	case n < 2:
		return fmt.Errorf("it has %d image; a GAN needs at least 2", n)
	case min(fitted.X, fitted.Y) < gan.MinSide:
		return fmt.Errorf("its images would have %d × %d pixels, and each side needs at least %d; raise --size", fitted.X, fitted.Y, gan.MinSide)
	case n > maxBytes/m.Shape.Len():
		return fmt.Errorf("its %d images of %d × %d would take more than 2 GiB; lower --size", n, fitted.X, fitted.Y)
	}
	m.Pixels = make([]uint8, n*m.Shape.Len())
	return nil
}

// store makes src image i: turned upright, cut about its centre to the set's
// proportions, and scaled. What is transparent becomes white.
func (m *Images) store(i int, src image.Image, turn orientation) {
	s, from := m.Shape, src.Bounds()
	size := turn.size(image.Pt(s.Width, s.Height))
	cut := image.Pt(min(from.Dx(), max(1, from.Dy()*size.X/size.Y)), min(from.Dy(), max(1, from.Dx()*size.Y/size.X)))
	corner := from.Min.Add(from.Size().Sub(cut).Div(2))
	scaled := image.NewRGBA(image.Rectangle{Max: size})
	draw.Draw(scaled, scaled.Rect, image.White, image.Point{}, draw.Src)
	if cut == size {
		draw.Draw(scaled, scaled.Rect, src, corner, draw.Over)
	} else {
		draw.BiLinear.Scale(scaled, scaled.Rect, src, image.Rectangle{corner, corner.Add(cut)}, draw.Over, nil)
	}
	dst := m.At(i)
	for y := range s.Height {
		for x := range s.Width {
			pixel := scaled.Pix[scaled.PixOffset(turn.source(x, y, size)):]
			for c := range s.Channels {
				dst[(c*s.Height+y)*s.Width+x] = pixel[c]
			}
		}
	}
}

// dropColour keeps one channel if all the images are grey, however their files store them.
func (m *Images) dropColour() {
	n, plane := m.Len(), m.Shape.Height*m.Shape.Width
	if m.Shape.Channels == 1 {
		return
	}
	for i := range n {
		if p := m.At(i); string(p[:2*plane]) != string(p[plane:]) {
			return
		}
	}
	grey := make([]uint8, 0, n*plane)
	for i := range n {
		grey = append(grey, m.At(i)[:plane]...)
	}
	m.Pixels, m.Shape.Channels = grey, 1
}

// digest identifies the images and their classes, however they were stored.
func (m *Images) digest() string {
	sum := sha256.New()
	sum.Write(m.Pixels)
	_, _ = fmt.Fprintf(sum, "%v %v %q", m.Shape, m.Classes, m.Labels) // a hash never fails
	return fmt.Sprintf("%x", sum.Sum(nil))
}

func (m *Images) note(format string, args ...any) {
	m.Notes = append(m.Notes, fmt.Sprintf(format, args...))
}
