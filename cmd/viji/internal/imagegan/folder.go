package imagegan

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	_ "image/jpeg" // registers its decoder
	_ "image/png"  // registers its decoder
	"io"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
)

const (
	maxFiles    = 1 << 22
	maxNamed    = 100     // images or labels in one message
	maxDecoders = 4       // at once, since a large photograph takes hundreds of megabytes
	headSize    = 1 << 13 // of a file, in which its orientation is looked for
)

func isImageName(name string) bool {
	return slices.Contains([]string{".png", ".jpg", ".jpeg"}, strings.ToLower(filepath.Ext(name)))
}

// A listing is the files in a folder and below it, by their slashed paths from there.
type listing struct {
	root           string
	images, others []string
	seen           map[string]bool // the folders, so that a link cannot lead in a circle
}

// add lists a folder in the order of its names. It leaves out hidden files, such as
// those that macOS puts beside each image, and the folders of runs.
func (l *listing) add(ctx context.Context, folder string) error {
	dir := filepath.Join(l.root, folder)
	target, err := filepath.EvalSymlinks(dir)
	if err == nil {
		target, err = filepath.Abs(target)
	}
	if err != nil || l.seen[target] {
		return err
	}
	l.seen[target] = true
	entries, err := os.ReadDir(dir)
	if err != nil || folder != "" && slices.ContainsFunc(entries, func(e os.DirEntry) bool { return e.Name() == ganrun.CheckpointFile }) {
		return err
	}
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), ".") {
			continue
		}
		name := path.Join(folder, e.Name())
		switch info, err := os.Stat(filepath.Join(l.root, name)); {
		case len(l.images)+len(l.others) >= maxFiles:
			return fmt.Errorf("%s holds more than the limit of %d files", l.root, maxFiles)
		case err == nil && info.IsDir():
			if err := l.add(ctx, name); err != nil {
				return err
			}
		case err == nil && info.Mode().IsRegular() && isImageName(name):
			l.images = append(l.images, name)
		default:
			l.others = append(l.others, name)
		}
	}
	return context.Cause(ctx)
}

func (m *Images) readFolder(ctx context.Context, root, labelsPath string, size int) error {
	files := listing{root: root, seen: map[string]bool{}}
	if err := files.add(ctx, ""); err != nil {
		return err
	}
	if len(files.images) == 0 {
		return fmt.Errorf("the folder %s holds no PNG or JPEG files", root)
	}
	others := slices.DeleteFunc(files.others, func(name string) bool { return path.Base(name) == filepath.Base(labelsPath) })
	if len(others) > 0 {
		m.note("left out: %d that are no PNG or JPEG files, such as %q", len(others), others[0])
	}
	headers := make([]header, len(files.images))
	err := files.each(ctx, func(i int, file io.Reader) (err error) {
		headers[i], err = readHeader(file)
		return err
	})
	if err != nil {
		return err
	}
	if err := m.allocateFor(headers, size); err != nil {
		return fmt.Errorf("%s: %w", root, err)
	}
	if labelsPath != "" {
		err = m.readLabels(labelsPath, files.images)
	} else {
		err = m.labelByFolder(files.images)
	}
	if err != nil {
		return err
	}
	return files.each(ctx, func(i int, file io.Reader) error {
		picture, _, err := image.Decode(file)
		if err == nil {
			m.store(i, picture, headers[i].turn)
		}
		return err
	})
}

// each reads every image, a few at a time, and names those that fail, so that they can be removed together.
func (l *listing) each(ctx context.Context, read func(i int, file io.Reader) error) error {
	errs := make([]error, len(l.images))
	var next atomic.Int64
	var readers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), maxDecoders) {
		readers.Go(func() {
			for i := next.Add(1) - 1; i < int64(len(errs)) && ctx.Err() == nil; i = next.Add(1) - 1 {
				errs[i] = readFile(filepath.Join(l.root, l.images[i]), func(file io.Reader) error { return read(int(i), file) })
			}
		})
	}
	readers.Wait()
	errs = slices.DeleteFunc(errs, func(err error) bool { return err == nil })
	if ctx.Err() != nil || len(errs) < 2 {
		return cmp.Or(context.Cause(ctx), cmp.Or(errs...))
	}
	return fmt.Errorf("%d of the %d images cannot be read:\n%w", len(errs), len(l.images), errors.Join(errs[:min(len(errs), maxNamed)]...))
}

func readFile(name string, read func(io.Reader) error) error {
	file, err := os.Open(name)
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // it is only read
	switch err := read(file); {
	case errors.Is(err, image.ErrFormat):
		return fmt.Errorf("%s is no PNG or JPEG file, whatever its name says", name)
	case err != nil:
		return fmt.Errorf("cannot read the image %s: %w", name, err)
	}
	return nil
}

// A header is what the start of an image's file says.
type header struct {
	size image.Point // once upright
	turn orientation
	grey bool
}

func readHeader(file io.Reader) (h header, err error) {
	r := bufio.NewReaderSize(file, headSize)
	head, _ := r.Peek(headSize) // a short file is all there is
	h.turn = orientationOf(head)
	config, _, err := image.DecodeConfig(r)
	if err != nil {
		return h, err
	}
	if pixels := int64(config.Width) * int64(config.Height); pixels < 1 || pixels > maxFilePixels {
		return h, fmt.Errorf("it has %d × %d pixels; the limit is %d in all", config.Width, config.Height, maxFilePixels)
	}
	h.size, h.grey = h.turn.size(image.Pt(config.Width, config.Height)), config.ColorModel == color.GrayModel
	return h, nil
}

// allocateFor takes the median height and the median width for the usual size.
func (m *Images) allocateFor(headers []header, size int) error {
	var widths, heights []int
	channels := 1
	for _, h := range headers {
		widths, heights = append(widths, h.size.X), append(heights, h.size.Y)
		if !h.grey {
			channels = 3
		}
	}
	slices.Sort(widths)
	slices.Sort(heights)
	last := len(headers) - 1
	usual := image.Pt(widths[last/2], heights[last/2])
	if widths[0] != widths[last] || heights[0] != heights[last] {
		m.note("the images differ in size; each is scaled to the median, %d × %d, and cut about its centre to fit", usual.X, usual.Y)
	}
	return m.allocate(len(headers), channels, usual, size)
}
