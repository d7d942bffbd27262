package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/cmd/viji/internal/model/index"
	"github.com/viji-go/viji/internal/kernel"
)

const (
	// maxRankTest is the number of rows up to which the Jacobian is decomposed, at a cubic cost.
	maxRankTest = 200
	// dependent is the ratio of singular values below which rows count as dependent. It allows for rounding only.
	dependent = 1e-13
	// leastShare is the part of a unit direction below which an entry counts as still.
	leastShare = 1e-6
)

// undetermined returns the entries that a model of equations alone leaves open at
// its answer. In a large model it finds only those for which no equation is left.
func (m *Model) undetermined(a *Answer) []int {
	if a.matched == nil || slices.ContainsFunc(m.variables, func(v *variable) bool { return !v.inEquations }) {
		return nil
	}
	var free []int
	for _, v := range m.variables {
		for i := range v.shape.len() {
			if !v.isFixed(i) {
				free = append(free, v.offset+i)
			}
		}
	}
	if len(free) == 0 || m.op.Dim() > maxRankTest {
		return slices.DeleteFunc(free, func(j int) bool { return a.matched.Row[j] != index.None })
	}
	var svd mat.SVD
	jacobian := m.scaledColumns(a.Point, free)
	if jacobian == nil || !svd.Factorize(jacobian, mat.SVDThinV) {
		return nil
	}
	var directions mat.Dense
	svd.VTo(&directions)
	var open []int
	rank := svd.Rank(dependent)
	for k, j := range free {
		if kernel.MaxAbs(directions.RawRowView(k)[rank:]) > leastShare {
			open = append(open, j)
		}
	}
	return open
}

// scaledColumns returns some columns of the Jacobian at x, with the rows and then
// the columns scaled to a largest entry of 1. It is nil if one is not finite.
func (m *Model) scaledColumns(x []float64, columns []int) *mat.Dense {
	a := mat.NewDense(len(x), len(columns), nil)
	unit, column := make([]float64, len(x)), make([]float64, len(x))
	for k, j := range columns {
		unit[j] = 1
		m.op.JVP(column, x, unit)
		unit[j] = 0
		if !kernel.AllFinite(column) {
			return nil
		}
		a.SetCol(k, column)
	}
	for i := range x {
		scaleToOne(a.RawRowView(i))
	}
	for k := range columns {
		scaleToOne(mat.Col(column, k, a))
		a.SetCol(k, column)
	}
	return a
}

func scaleToOne(v []float64) {
	if factor := 1 / kernel.MaxAbs(v); !math.IsInf(factor, 0) {
		floats.Scale(factor, v)
	}
}
