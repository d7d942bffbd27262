package train

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/viji-go/viji/internal/atomicfile"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/safetensors"
	"github.com/viji-go/viji/vi/oracle"
)

// Tensor is a row-major array. A scalar has no shape.
type Tensor struct {
	Shape []int
	Data  []float64
}

// Tensors is a model's weights, or other arrays, by name.
type Tensors map[string]Tensor

// ReadWeights returns the weights in a checkpoint, with its untrained state, or
// those in any safetensors file. It widens F32, F16 and BF16, and leaves
// out tensors of other types.
func ReadWeights(path string) (Tensors, error) {
	file, err := readFile(path)
	if err != nil {
		return nil, err
	}
	if _, ours := file.Metadata[formatKey]; ours {
		c, err := decode(file)
		if err != nil {
			return nil, unusable(path, err)
		}
		maps.Copy(c.Weights, c.State)
		return c.Weights, nil
	}
	weights := Tensors{}
	for name, t := range file.Tensors {
		weights[name] = Tensor{t.Shape, t.Data}
	}
	return weights, nil
}

// WriteWeights writes f's variables x and its untrained state to a safetensors
// file, under their names, whole or not at all. The variables of an operator in
// float32 are written as F32, unless that would round them.
func WriteWeights(path string, f oracle.Operator, x []float64) error {
	blocks, err := blocksOf(f)
	if err != nil {
		return err
	}
	if len(x) != f.Dim() {
		return invalid("x has %d entries, and the operator %d variables", len(x), f.Dim())
	}
	file := &safetensors.File{Tensors: map[string]safetensors.Tensor{}}
	single, ok := f.(oracle.Float32Evaler)
	split(blocks, x).addTo(file, "", ok && single.IsFloat32())
	side := newSideValues(f, false)
	side.readState().addTo(file, "", false)
	return atomicfile.Write(path, file.Write)
}

// Vector lays the tensors out as the variables of f, an operator or an
// *ad.Function. Each variable needs a finite tensor of its name and shape, or
// the error wraps [ErrMismatch]. Other tensors are ignored, so a generator alone
// can be loaded from a GAN.
func (t Tensors) Vector(f oracle.Operator) ([]float64, error) {
	blocks, err := blocksOf(f)
	if err != nil {
		return nil, err
	}
	x := make([]float64, f.Dim())
	if err := fill(t, x, blocks); err != nil {
		return nil, err
	}
	return x, nil
}

// SetState gives f its untrained state, such as the running statistics of batch
// normalisation, by name. As in [Tensors.Vector], a missing or unfit tensor is an
// error, and tensors that f does not need are ignored.
func (t Tensors) SetState(f oracle.Stateful) error {
	state := newNamed(f.StateBlocks())
	if len(state.values) == 0 {
		return nil
	}
	if err := fill(t, state.values, state.blocks); err != nil {
		return err
	}
	return f.SetState(state.values)
}

func fill[T kernel.Float](t Tensors, x []T, blocks []oracle.Block) error {
	for _, b := range blocks {
		tensor, ok := t[b.Name]
		if !ok {
			return mismatch("it has no floating-point tensor %q", b.Name)
		}
		if !slices.Equal(tensor.Shape, b.Shape) || len(tensor.Data) != b.Len() {
			return mismatch("its %q has the shape %v, and the model's %v", b.Name, tensor.Shape, b.Shape)
		}
		kernel.Convert(of(b, x), tensor.Data)
	}
	if b, i, found := firstNotFinite(blocks, x); found {
		return mismatch("its %s is %v", b.Entry(i), t[b.Name].Data[i])
	}
	return nil
}

// split returns views of x's blocks.
func split(blocks []oracle.Block, x []float64) Tensors {
	t := Tensors{}
	for _, b := range blocks {
		t[b.Name] = Tensor{b.Shape, b.Of(x)}
	}
	return t
}

// addTo adds the tensors to a file. If narrow is set, those that lose nothing by it become F32.
func (t Tensors) addTo(file *safetensors.File, prefix string, narrow bool) {
	for name, tensor := range t {
		file.Tensors[prefix+name] = safetensors.Tensor{Shape: tensor.Shape, Data: tensor.Data, F32: narrow && !slices.ContainsFunc(tensor.Data, needsFloat64)}
	}
}

func needsFloat64(v float64) bool { return float64(float32(v)) != v }

// takeFrom moves the tensors whose names have the prefix out of the file.
func takeFrom(file *safetensors.File, prefix string) Tensors {
	t := Tensors{}
	for name, tensor := range file.Tensors {
		if rest, ok := strings.CutPrefix(name, prefix); ok {
			t[rest] = Tensor{tensor.Shape, tensor.Data}
			delete(file.Tensors, name)
		}
	}
	return t
}

func readFile(path string) (*safetensors.File, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, unusable(path, errors.New("it is not a regular file"))
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close() //nolint:errcheck // it is only read
	// The size is that of the open file, since a run may have replaced the path.
	size, err := f.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, err
	}
	file, err := safetensors.Read(f, size)
	if err != nil {
		return nil, unusable(path, err)
	}
	return file, nil
}

func unusable(path string, cause error) error {
	return fmt.Errorf("%w %s: %w", ErrCheckpoint, path, cause)
}
