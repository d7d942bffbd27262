// Package safetensors reads and writes the safetensors format: the length of a
// JSON header as 8 little-endian bytes, the header, and the tensors' bytes.
//
// Reading trusts nothing in the header, and allocates at most a few times the
// size of the file.
package safetensors

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
)

// maxHeader is the format's own limit, in bytes.
const maxHeader = 100_000_000

// A floatType is a dtype that can be widened to float64.
type floatType struct {
	size   int64
	decode func([]byte) float64
}

var floatTypes = map[string]floatType{
	"F64": {8, func(b []byte) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(b)) }},
	"F32": {4, func(b []byte) float64 { return float64(math.Float32frombits(binary.LittleEndian.Uint32(b))) }},
	"F16": {2, func(b []byte) float64 { return half(binary.LittleEndian.Uint16(b)) }},
	"BF16": {2, func(b []byte) float64 {
		return float64(math.Float32frombits(uint32(binary.LittleEndian.Uint16(b)) << 16))
	}},
}

// Read reads a file of the given size. It widens F32, F16 and BF16 tensors, and
// leaves out those of other types, such as a counter of batches.
func Read(r io.ReaderAt, size int64) (*File, error) {
	header, start, err := readHeader(r, size)
	if err != nil {
		return nil, err
	}
	f := &File{Tensors: map[string]Tensor{}}
	entries := map[string]entry{}
	for name, text := range header {
		if name == metadataKey {
			if json.Unmarshal(text, &f.Metadata) != nil {
				return nil, errors.New("the header's metadata is not a map of strings")
			}
			continue
		}
		var e entry
		if json.Unmarshal(text, &e) != nil || e.Type == "" || len(e.Offsets) != 2 {
			return nil, fmt.Errorf("the header gives no type, shape and place for tensor %q", name)
		}
		entries[name] = e
	}
	if err := checkLayout(entries, size-start); err != nil {
		return nil, err
	}
	buffer := make([]byte, 1<<15)
	for name, e := range entries {
		kind, ok := floatTypes[e.Type]
		if !ok {
			continue
		}
		data := make([]float64, (e.Offsets[1]-e.Offsets[0])/kind.size)
		section := io.NewSectionReader(r, start+e.Offsets[0], e.Offsets[1]-e.Offsets[0])
		for part := range slices.Chunk(data, len(buffer)/8) {
			if _, err := io.ReadFull(section, buffer[:int64(len(part))*kind.size]); err != nil {
				return nil, err
			}
			for i := range part {
				part[i] = kind.decode(buffer[int64(i)*kind.size:])
			}
		}
		f.Tensors[name] = Tensor{e.Shape, data, e.Type == "F32"}
	}
	return f, nil
}

// readHeader returns the header, and where the data starts.
func readHeader(r io.ReaderAt, size int64) (header map[string]json.RawMessage, start int64, err error) {
	var lead [9]byte
	if size < int64(len(lead)) {
		return nil, 0, fmt.Errorf("it is truncated, or no safetensors file: it has only %d bytes", size)
	}
	if _, err := io.ReadFull(io.NewSectionReader(r, 0, size), lead[:]); err != nil {
		return nil, 0, err
	}
	length := binary.LittleEndian.Uint64(lead[:])
	switch {
	case lead[8] != '{':
		return nil, 0, errors.New("it is not a safetensors file")
	case length > uint64(size-8):
		return nil, 0, fmt.Errorf("it is truncated: its header claims %d bytes, and the file holds %d", length, size)
	case length > maxHeader:
		return nil, 0, fmt.Errorf("its header claims %d bytes; the format allows %d", length, maxHeader)
	}
	text := make([]byte, length)
	if _, err := io.ReadFull(io.NewSectionReader(r, 8, size-8), text); err != nil {
		return nil, 0, err
	}
	if err := json.Unmarshal(text, &header); err != nil {
		return nil, 0, fmt.Errorf("its header is not valid JSON: %w", err)
	}
	return header, 8 + int64(length), nil
}

// checkLayout makes sure that the tensors tile the size bytes of data exactly.
func checkLayout(entries map[string]entry, size int64) error {
	names := slices.SortedFunc(maps.Keys(entries), func(a, b string) int {
		return cmp.Or(slices.Compare(entries[a].Offsets, entries[b].Offsets), cmp.Compare(a, b))
	})
	var end int64
	for _, name := range names {
		e := entries[name]
		from, to := e.Offsets[0], e.Offsets[1]
		n, sane := count(e.Shape)
		kind, isFloat := floatTypes[e.Type]
		switch {
		case to > size:
			return fmt.Errorf("it is truncated: the header claims %d bytes of data up to tensor %q, and the file holds %d", to, name, size)
		case from != end || to < from:
			return fmt.Errorf("tensor %q has bytes %d to %d, but should start at %d", name, from, to, end)
		case !sane || isFloat && n*kind.size != to-from:
			return fmt.Errorf("the header claims the shape %v for tensor %q, which has %d bytes of %s", e.Shape, name, to-from, e.Type)
		}
		end = to
	}
	if end != size {
		return fmt.Errorf("%d bytes follow the last tensor", size-end)
	}
	return nil
}

// half widens an IEEE binary16 number.
func half(bits uint16) float64 {
	sign := 1 - 2*float64(bits>>15)
	exponent, fraction := int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}
