package safetensors

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"math"
	"slices"
	"unicode/utf8"
)

const metadataKey = "__metadata__"

// Tensor is a row-major array. A scalar has no shape.
type Tensor struct {
	Shape []int
	Data  []float64
	F32   bool // its type in the file; otherwise it is written as F64
}

func (t Tensor) dtype() string {
	if t.F32 {
		return "F32"
	}
	return "F64"
}

// File is the contents of a safetensors file.
type File struct {
	Tensors  map[string]Tensor
	Metadata map[string]string
}

// entry is a tensor's part of the header.
type entry struct {
	Type    string  `json:"dtype"`
	Shape   []int   `json:"shape"`
	Offsets []int64 `json:"data_offsets"`
}

// Write writes the F64 tensors and then the F32 ones, each in the order of their
// names, so that equal contents give equal bytes.
func (f *File) Write(w io.Writer) error {
	header := map[string]any{}
	if len(f.Metadata) > 0 {
		header[metadataKey] = f.Metadata
	}
	var offset int64
	for _, name := range f.names() {
		t := f.Tensors[name]
		if name == metadataKey || !utf8.ValidString(name) {
			return fmt.Errorf("a tensor cannot be named %q", name)
		}
		if n, ok := count(t.Shape); !ok || n != int64(len(t.Data)) {
			return fmt.Errorf("tensor %q has %d values for the shape %v", name, len(t.Data), t.Shape)
		}
		end := offset + floatTypes[t.dtype()].size*int64(len(t.Data))
		header[name] = entry{t.dtype(), append([]int{}, t.Shape...), []int64{offset, end}}
		offset = end
	}
	text, err := json.Marshal(header)
	if err != nil {
		return err
	}
	text = append(text, bytes.Repeat([]byte{' '}, -len(text)&7)...) // aligns the data
	if len(text) > maxHeader {
		return fmt.Errorf("the header takes %d bytes; the format allows %d", len(text), maxHeader)
	}
	if _, err := w.Write(append(binary.LittleEndian.AppendUint64(nil, uint64(len(text))), text...)); err != nil {
		return err
	}
	return f.writeData(w)
}

// Checksum returns the CRC-32 (IEEE) of the bytes that Write puts after the header.
func (f *File) Checksum() uint32 {
	sum := crc32.NewIEEE()
	_ = f.writeData(sum) // a hash never fails
	return sum.Sum32()
}

// names has the F64 tensors first, so that each tensor is aligned to its type.
func (f *File) names() []string {
	return slices.SortedFunc(maps.Keys(f.Tensors), func(a, b string) int {
		return cmp.Or(cmp.Compare(f.Tensors[b].dtype(), f.Tensors[a].dtype()), cmp.Compare(a, b))
	})
}

func (f *File) writeData(w io.Writer) error {
	const chunk = 4096
	buffer := make([]byte, 8*chunk)
	for _, name := range f.names() {
		t := f.Tensors[name]
		for part := range slices.Chunk(t.Data, chunk) {
			if _, err := w.Write(encode(buffer[:0], part, t.F32)); err != nil {
				return err
			}
		}
	}
	return nil
}

func encode(dst []byte, values []float64, narrow bool) []byte {
	for _, v := range values {
		if narrow {
			dst = binary.LittleEndian.AppendUint32(dst, math.Float32bits(float32(v)))
		} else {
			dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(v))
		}
	}
	return dst
}

// count returns the number of entries of a shape, if that is a sane number.
func count(shape []int) (n int64, ok bool) {
	n = 1
	for _, length := range shape {
		if length < 0 || length > 0 && n > (1<<56)/int64(length) {
			return 0, false
		}
		n *= int64(length)
	}
	return n, true
}
