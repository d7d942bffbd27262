package imagegan

import (
	"bufio"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"io"
	"os"
	"strconv"
)

// An IDX file is two zero bytes, a type, the number of axes, each axis's length in
// four big-endian bytes, and the values in row-major order.
const (
	idxByte, idxInt32 = 0x08, 0x0C
	idxLastType       = 0x0E
)

// An array is the contents of an IDX file.
type array struct {
	kind  byte
	shape []int
	data  []byte
}

// withContents calls read on a file's bytes, unpacked if they are gzipped.
func withContents(path string, read func(io.Reader) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // it is only read
	r := bufio.NewReader(file)
	if magic, _ := r.Peek(2); string(magic) != "\x1f\x8b" {
		return read(r)
	}
	unpacked, err := gzip.NewReader(r)
	if err != nil {
		return err
	}
	return read(unpacked)
}

// isIDX reports whether a file starts as an IDX file does. It leaves a pipe unread.
func isIDX(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	var magic [4]byte
	err := withContents(path, func(r io.Reader) error { return binary.Read(r, binary.BigEndian, &magic) })
	return err == nil && magic[0] == 0 && magic[1] == 0 && magic[2] >= idxByte && magic[2] <= idxLastType
}

func readArray(path string) (a array, err error) {
	err = withContents(path, a.read)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("it is truncated")
	}
	return a, err
}

// read allocates only for what the file holds, whatever its header claims.
func (a *array) read(r io.Reader) error {
	var magic [4]byte
	if _, err := io.ReadFull(r, magic[:]); err != nil {
		return err
	}
	lengths := make([]uint32, magic[3])
	if err := binary.Read(r, binary.BigEndian, lengths); err != nil {
		return err
	}
	a.kind = magic[2]
	size := map[byte]int64{idxByte: 1, idxInt32: 4}[a.kind]
	if size == 0 {
		return fmt.Errorf("its values have the IDX type %#02x; images must be unsigned bytes, and labels those or 32-bit integers", a.kind)
	}
	for _, n := range lengths {
		if n == 0 || int64(n) > maxBytes/size {
			return fmt.Errorf("its header claims the shape %v, which is empty or above the limit of 2 GiB", lengths)
		}
		a.shape, size = append(a.shape, int(n)), size*int64(n)
	}
	var err error
	a.data, err = io.ReadAll(io.LimitReader(r, size+1))
	switch {
	case err != nil:
		return err
	case int64(len(a.data)) < size:
		return fmt.Errorf("it is truncated: the shape %v takes %d bytes, and it holds %d", a.shape, size, len(a.data))
	case int64(len(a.data)) > size:
		return fmt.Errorf("it holds more than the %d bytes of its shape %v", size, a.shape)
	}
	return nil
}

func (m *Images) readIDX(path, labelsPath string, size int) error {
	a, err := readArray(path)
	if err == nil {
		err = m.storeArray(a, size)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if labelsPath == "" {
		return nil
	}
	return m.readLabels(labelsPath, nil)
}

func (m *Images) storeArray(a array, size int) error {
	channels := 1
	if len(a.shape) == 4 {
		channels = a.shape[3]
	}
	switch {
	case len(a.shape) == 1:
		return errors.New("it holds labels, not images; name the file of images, and this one with --labels")
	case a.kind != idxByte || len(a.shape) < 3 || len(a.shape) > 4 || channels != 1 && channels != 3:
		return fmt.Errorf("it has the shape %v; images are bytes in the shape (count, height, width) or (count, height, width, 3)", a.shape)
	case a.shape[1]*a.shape[2] > maxFilePixels:
		return fmt.Errorf("its images have %d × %d pixels; the limit is %d in each", a.shape[2], a.shape[1], maxFilePixels)
	}
	n, bounds := a.shape[0], image.Rect(0, 0, a.shape[2], a.shape[1])
	if err := m.allocate(n, channels, bounds.Max, size); err != nil {
		return err
	}
	if channels == 1 && bounds.Max == image.Pt(m.Shape.Width, m.Shape.Height) {
		m.Pixels = a.data
		return nil
	}
	one, data := image.NewRGBA(bounds), a.data
	for i := range n {
		for at := 0; at < len(one.Pix); at, data = at+4, data[channels:] {
			copy(one.Pix[at:], []byte{data[0], data[channels/2], data[channels-1], 0xff})
		}
		m.store(i, one, upright)
	}
	return nil
}

// idxLabels reads the labels of n images.
func idxLabels(path string, n int) ([]string, error) {
	a, err := readArray(path)
	if err != nil {
		return nil, err
	}
	if len(a.shape) != 1 {
		return nil, fmt.Errorf("it has the shape %v; labels have one axis", a.shape)
	}
	if err := checkCount(a.shape[0], n); err != nil { // as text they take many times the room
		return nil, err
	}
	labels := make([]string, n)
	for i := range labels {
		label := int(a.data[i])
		if a.kind == idxInt32 {
			label = int(int32(binary.BigEndian.Uint32(a.data[4*i:])))
		}
		labels[i] = strconv.Itoa(label)
	}
	return labels, nil
}
