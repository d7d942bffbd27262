package model

import (
	"fmt"
	"slices"

	"go.yaml.in/yaml/v4"

	"github.com/viji-go/viji/ad"
)

// A variable is one entry of the section of that name.
type variable struct {
	entry
	shape  shape
	labels labels
	symbol *value
	fields map[string]entry
	offset int // in x
	domain
}

// define reads the size and the labels, and adds to the count of unknowns.
func (v *variable) define(s *scope, unknowns *int) (*value, error) {
	if !isNull(v.value) && v.value.Kind != yaml.MappingNode {
		return nil, s.errorAt(v.value, "a variable is described by a mapping, such as {size: 3, lower: 0, start: 1}, or {} for a free scalar")
	}
	var err error
	if v.fields, err = s.fields(v.value, "the variable "+v.name(), "size", "labels", "lower", "upper", "start", "set"); err != nil {
		return nil, err
	}
	size, names := v.fields["size"].value, v.fields["labels"].value
	if !isNull(size) {
		if v.shape, err = readSize(s, size); err != nil {
			return nil, s.place(size, err)
		}
	}
	if !isNull(names) {
		if err := v.readLabels(s, names); err != nil {
			return nil, err
		}
	}
	if *unknowns += min(v.shape.len(), maxUnknowns+1); *unknowns > maxUnknowns {
		return nil, s.errorAt(v.key, "with %s, which is %v, the model is past the limit of %d unknowns", v.name(), v.shape, maxUnknowns)
	}
	v.symbol = &value{shape: v.shape, labels: v.labels, variable: v.name(), node: ad.Input(s.ExprGraph, v.name(), v.shape...)}
	return v.symbol, nil
}

func readSize(s *scope, n *yaml.Node) (shape, error) {
	given, err := s.read(n, nil)
	if err != nil {
		return nil, err
	}
	lengths, err := s.integers(given, "a size")
	if err == nil && slices.Min(lengths) < 1 {
		err = fmt.Errorf("a size must be at least 1, not %d", slices.Min(lengths))
	}
	return lengths, err
}

// readLabels also gives the size, if none is stated.
func (v *variable) readLabels(s *scope, n *yaml.Node) error {
	axes := []*yaml.Node{n}
	if n.Kind == yaml.SequenceNode && len(n.Content) > 0 && n.Content[0].Kind == yaml.SequenceNode {
		axes = n.Content
	}
	var counts shape
	for _, axis := range axes {
		if axis.Kind != yaml.SequenceNode || len(axes) > 2 {
			return s.errorAt(axis, "labels are a list of names, or two such lists for a matrix")
		}
		items, err := s.words(entry{v.fields["labels"].key, axis})
		if err != nil {
			return err
		}
		names, seen := make([]string, len(items)), map[string]bool{}
		for i, item := range items {
			if seen[item.Value] {
				return s.errorAt(item, "duplicate label %s", quote(item.Value))
			}
			names[i], seen[item.Value] = item.Value, true
		}
		v.labels, counts = append(v.labels, names), append(counts, len(names))
	}
	if v.shape != nil && !slices.Equal(v.shape, counts) {
		return s.errorAt(n, "the labels are for %v, but %s is %v", counts, v.name(), v.shape)
	}
	v.shape = counts
	return nil
}

func (v *variable) entryName(i int) string { return v.labels.entryName(v.name(), v.shape, i) }

// checkFit tests that a value has one entry for each of the variable's.
func (v *variable) checkFit(given *value, what string) error {
	if !slices.Equal(given.shape, v.shape) && (given.shape.len() > 1 || v.shape.len() > 1) {
		return fmt.Errorf("shapes do not fit: %s is %v, but %s is %v", what, given.shape, v.name(), v.shape)
	}
	_, err := broadcastLabels(v.shape, v.symbol, given)
	return err
}
