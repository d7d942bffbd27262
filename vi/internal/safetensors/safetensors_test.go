package safetensors

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"testing"

	"github.com/stretchr/testify/require"
)

func raw(header string, data ...byte) []byte {
	return append(append(binary.LittleEndian.AppendUint64(nil, uint64(len(header))), header...), data...)
}

func read(b []byte) (*File, error) { return Read(bytes.NewReader(b), int64(len(b))) }

func TestRoundTrip(t *testing.T) {
	long := make([]float64, 10_000)
	for i := range long {
		long[i] = math.Sqrt(float64(i))
	}
	f := &File{
		Tensors:  map[string]Tensor{"é\"": {[]int{100, 100}, long, false}, "a scalar": {[]int{}, []float64{-1}, true}, "empty": {[]int{0, 3}, []float64{}, false}},
		Metadata: map[string]string{"k": "v"},
	}
	var b bytes.Buffer
	require.NoError(t, f.Write(&b))
	require.Equal(t, 4, b.Len()%8, "the one F32 comes last")
	got, err := read(b.Bytes())
	require.NoError(t, err)
	require.Equal(t, f, got)

	require.ErrorContains(t, (&File{Tensors: map[string]Tensor{"a": {[]int{2}, long, false}}}).Write(io.Discard), "shape [2]")
}

func TestNarrowTypesAreWidened(t *testing.T) {
	f, err := read(raw(`{"a":{"dtype":"F32","shape":[1],"data_offsets":[0,4]},"b":{"dtype":"F16","shape":[3],"data_offsets":[4,10]},
		"c":{"dtype":"BF16","shape":[],"data_offsets":[10,12]},"d":{"dtype":"U8","shape":[1],"data_offsets":[12,13]}}`,
		0, 0, 0xc0, 0x3f, 0, 0xc1, 1, 0, 0, 0x7c, 0x40, 0x40, 7))
	require.NoError(t, err)
	require.Equal(t, map[string]Tensor{
		"a": {[]int{1}, []float64{1.5}, true}, "b": {[]int{3}, []float64{-2.5, 0x1p-24, math.Inf(1)}, false}, "c": {[]int{}, []float64{3}, false},
	}, f.Tensors)
}

var damaged = map[string][]byte{
	"only 3 bytes":                     {1, 2, 3},
	"not a safetensors file":           []byte("eruptions,waiting\n3.6,79\n"),
	"claims 18446744073709551615 byte": append(bytes.Repeat([]byte{255}, 8), '{', '}'),
	"not valid JSON":                   raw(`{"a":`),
	"map of strings":                   raw(`{"__metadata__":{"a":1}}`),
	"no type, shape and place":         raw(`{"a":null}`),
	"claims 8000000000000 bytes":       raw(`{"a":{"dtype":"F64","shape":[1000000000000],"data_offsets":[0,8000000000000]}}`),
	"shape [4294967296 4294967296]":    raw(`{"a":{"dtype":"F64","shape":[4294967296,4294967296],"data_offsets":[0,0]}}`),
	"shape [-1 -1]":                    raw(`{"a":{"dtype":"F16","shape":[-1,-1],"data_offsets":[0,2]}}`, 0, 0),
	"should start at 2":                raw(`{"a":{"dtype":"F16","shape":[],"data_offsets":[0,2]},"b":{"dtype":"F16","shape":[],"data_offsets":[0,2]}}`, 0, 0),
	"1 bytes follow":                   raw(`{}`, 0),
}

func TestDamageIsNamed(t *testing.T) {
	for want, b := range damaged {
		_, err := read(b)
		require.ErrorContains(t, err, want)
	}
}

func FuzzRead(f *testing.F) {
	for _, b := range damaged {
		f.Add(b)
	}
	f.Add(raw(`{"a":{"dtype":"F16","shape":[1,2],"data_offsets":[0,4]}}`, 1, 2, 3, 4))
	f.Fuzz(func(t *testing.T, b []byte) {
		file, err := read(b)
		if err != nil {
			return
		}
		var again bytes.Buffer
		require.NoError(t, file.Write(&again))
		second, err := read(again.Bytes())
		require.NoError(t, err)
		require.Equal(t, file.Checksum(), second.Checksum())
	})
}
