package model

import (
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/cmd/viji/internal/model/index"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/internal/table"
)

// An array is the data of a param.
type array struct {
	shape   shape
	labels  labels
	axes    []index.Column // nil unless it was declared with sets
	to      *index.Set     // of a map, whose entries are positions in it
	entries []float64      // row-major; nil if sparse
	sparse  *table.Sparse

	// keys lists the row-major positions of entries, if the others are all fill.
	keys []int
	fill float64
}

func (a *array) store(keys []int, entries []float64, fill float64) {
	a.entries = entries
	if float64(len(keys)) < index.Size(a.axes) {
		a.keys, a.fill = append([]int{}, keys...), fill
	}
}

// slot returns where the entry at a row-major position is stored, or would be.
func (a *array) slot(position int) int {
	if a.keys == nil {
		return position
	}
	slot, _ := slices.BinarySearch(a.keys, position)
	return slot
}

// storing returns the array with a stored entry at the row-major position.
func (a *array) storing(position int) *array {
	slot, found := slices.BinarySearch(a.keys, position)
	if a.keys == nil || found || position < 0 {
		return a
	}
	wider := *a
	wider.keys, wider.entries = slices.Insert(slices.Clip(a.keys), slot, position), slices.Insert(slices.Clip(a.entries), slot, a.fill)
	return &wider
}

// storing returns the file with the entries stored that the references name.
func (f *File) storing(refs []Ref) *File {
	wider := *f
	wider.params = maps.Clone(f.params)
	for _, r := range refs {
		wider.params[r.name] = wider.params[r.name].storing(r.entry)
	}
	return &wider
}

// sameLayout reports whether two arrays differ only in their stored entries.
func (a *array) sameLayout(b *array) bool {
	return a == b || b.sparse == nil && a.to == nil && a.fill == b.fill && slices.Equal(a.shape, b.shape) &&
		(a.keys == nil) == (b.keys == nil) && slices.Equal(a.keys, b.keys) && slices.EqualFunc(a.labels, b.labels, slices.Equal)
}

// expanded returns the array with a copy of its entries, and no sparse matrix.
func (a *array) expanded() (*array, error) {
	if a.sparse == nil {
		own := *a
		own.entries = slices.Clone(a.entries)
		return &own, nil
	}
	if a.shape.len() > maxEntries {
		return nil, fmt.Errorf("it is sparse, and as %v has more than the limit of %d entries", a.shape, maxEntries)
	}
	return &array{shape: a.shape, entries: mat.DenseCopyOf(a.sparse).RawMatrix().Data}, nil
}

// infiniteData names an infinite entry of a param, as a likely cause of trouble.
func (f *File) infiniteData() string {
	for _, name := range slices.Sorted(maps.Keys(f.params)) {
		a := f.params[name]
		if i := slices.IndexFunc(a.entries, func(v float64) bool { return !kernel.Finite(v) }); i >= 0 {
			position := i
			if a.keys != nil {
				position = a.keys[i]
			}
			return fmt.Sprintf("; note that the param %s is %v", a.labels.entryName(name, a.shape, position), a.entries[i])
		}
	}
	return ""
}
