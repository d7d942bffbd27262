package model

import (
	"fmt"
	"slices"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/cmd/viji/internal/model/index"
	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
)

// A variable is one entry of the section of that name.
type variable struct {
	*syntax.VariableDecl
	shape       shape       // as stored: a vector, if only some entries exist
	frame       index.Frame // a row for each entry, if it has indices
	symbol      *value
	input       ad.Expr
	offset      int   // in x
	order       []int // the entries as they stand in x, if not in their own order
	inEquations bool  // it has no operator entry and no player
	players     []int // of each entry, in a game that ad does not know in full
	domain
}

func (v *variable) isEmpty() bool { return v.shape.len() == 0 }

// entryAt returns the entry that stands k-th in the variable's part of x.
func (v *variable) entryAt(k int) int {
	if v.order == nil {
		return k
	}
	return v.order[k]
}

// of returns the variable's part of x, in the order of its entries.
func (v *variable) of(x []float64) []float64 {
	part := x[v.offset:][:v.shape.len()]
	if v.order == nil {
		return part
	}
	return index.Take(part, inverse(v.order))
}

func inverse(permutation []int) []int {
	back := make([]int, len(permutation))
	for k, i := range permutation {
		back[i] = k
	}
	return back
}

// define finds the entries, and adds them to the count of unknowns.
func (v *variable) define(s *scope, unknowns *int) (*value, error) {
	read := v.readSize
	if v.Subscripts != nil {
		read = v.readIndices
	}
	symbol, err := read(s, maxUnknowns-*unknowns)
	if err != nil {
		return nil, err
	}
	v.symbol, v.shape = symbol, symbol.shape
	*unknowns += min(v.shape.len(), maxUnknowns+1)
	if *unknowns > maxUnknowns {
		return nil, s.ErrorAt(v.Key, "with %s, which is %v, the model is past the limit of %d unknowns", v.Name, v.shape, maxUnknowns)
	}
	if v.isEmpty() {
		symbol.known = []float64{}
		return symbol, nil
	}
	if err := v.readRows(s); err != nil {
		return nil, err
	}
	symbol.variable = v.Name
	if v.order == nil {
		v.input = ad.Input(s.ExprGraph, v.Name, v.shape...)
		symbol.node = v.input
	} else {
		v.input = ad.Input(s.ExprGraph, v.Name, v.shape.len())
		symbol.node = v.input.Gather(0, inverse(v.order)).Reshape(v.shape...)
	}
	if v.inEquations && s.file.Constraints != nil { // the multipliers must not enter the equations
		symbol.node = symbol.node.StopGradient()
	}
	return symbol, nil
}

// readSize returns the shape and the labels of a variable without indices.
func (v *variable) readSize(s *scope, _ int) (*value, error) {
	symbol := &value{labels: v.Names}
	if !v.Size.IsNull() {
		given, err := s.read(v.Size, nil)
		if err == nil {
			symbol.shape, err = s.integers(given, "a size")
		}
		if err == nil && slices.Min(symbol.shape) < 1 {
			err = fmt.Errorf("a size must be at least 1, not %d", slices.Min(symbol.shape))
		}
		if err != nil {
			return nil, s.Place(v.Size.At, err)
		}
	}
	if v.Names == nil {
		return symbol, nil
	}
	var counts shape
	for _, names := range v.Names {
		counts = append(counts, len(names))
	}
	if symbol.shape != nil && !slices.Equal(symbol.shape, counts) {
		return nil, s.ErrorAt(v.LabelsAt, "the labels are for %v, but %s is %v", counts, v.Name, symbol.shape)
	}
	symbol.shape = counts
	return symbol, nil
}

// readIndices returns the shape and the labels of a variable with indices.
func (v *variable) readIndices(s *scope, room int) (*value, error) {
	columns, err := s.columns(v.Head)
	if err != nil {
		return nil, err
	}
	stated := v.If != nil || !v.Where.IsNull()
	if !stated && index.Size(columns) > float64(room) {
		return nil, s.ErrorAt(v.Key, "with %s, over %s, the model is past the limit of %d unknowns; where can say which entries exist",
			v.Name, describeProduct(columns), maxUnknowns)
	}
	if err := checkAddressable(columns); err != nil {
		return nil, s.Place(v.Key, err)
	}
	if v.frame, err = s.in(index.Unit, v.Key).extend(columns, nil, v.Condition(), v.Where); err != nil {
		return nil, err
	}
	symbol := new(value)
	symbol.shape, symbol.labels = layoutOf(columns)
	if n := v.frame.Len(); stated {
		symbol = &value{shape: shape{n}, part: &part{shape: symbol.shape, labels: symbol.labels, keys: index.Encode(v.frame.Columns, n), stated: true}}
	}
	return symbol, nil
}

func (v *variable) entryName(i int) string { return v.symbol.entryName(v.Name, i) }

// read returns one number for all the variable's entries, or one for each.
func (v *variable) read(s *scope, x *syntax.Expr, null *value, what string) (*value, error) {
	if v.Subscripts != nil {
		return s.readOver(v.frame, x, null, v.Name)
	}
	given, err := s.read(x, null)
	if err == nil && len(given.shape) > 0 {
		err = s.Place(x.At, v.checkFit(s, given, what))
	}
	return given, err
}

// checkFit tests that a value has one entry for each of the variable's.
func (v *variable) checkFit(s *scope, given *value, what string) error {
	if !slices.Equal(given.shape, v.shape) && (given.shape.len() > 1 || v.shape.len() > 1) {
		return fmt.Errorf("shapes do not fit: %s is %v, but %s is %v", what, given.shape, v.Name, v.shape)
	}
	_, err := s.broadcastLabels(v.shape, v.symbol, given)
	return err
}
