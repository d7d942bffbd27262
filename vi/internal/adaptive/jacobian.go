package adaptive

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/oracle"
)

// Algebra is a choice of linear algebra.
type Algebra int

// The choices.
const (
	Automatic Algebra = iota
	Dense
	Sparse
	Krylov
)

// source is where B comes from.
type source int

const (
	denseJacobian      source = iota // the operator's
	structuredJacobian               // the operator's
	products                         // JVPs or differences, on demand
	columns                          // n of those, stored
)

const (
	tiny          = 12     // up to this size nothing is cheaper than dense
	moderate      = 1500   // above it, a dense Jacobian waits until Krylov has had a try
	largeDense    = 6000   // the largest that is chosen unasked: 600 MB
	largestDense  = 20_000 // the largest that may be asked for: 6.4 GB
	insideByWidth = 1e-9
)

// choose picks the source of B from what the operator offers and what it costs.
func (m *Model) choose(algebra Algebra) error {
	_, hasDense := m.f.(oracle.Jacobianer)
	m.pinned = algebra != Automatic
	switch {
	case algebra == Krylov:
		m.source = products
	case algebra == Dense && m.n > largestDense:
		return fmt.Errorf("a dense Jacobian is limited to %d variables, and there are %d", largestDense, m.n)
	case algebra == Sparse:
		m.source, m.B.KeepSparse = structuredJacobian, true
		_, err := m.fill()
		return err
	case algebra == Dense, hasDense && m.n <= tiny:
		m.source = m.denseSource()
	default:
		fill, err := m.fill()
		switch {
		case err == nil && (fill < 0.25 || !hasDense && m.n <= largeDense):
			m.source = structuredJacobian
		case m.n <= tiny || hasDense && m.n <= moderate:
			m.source = m.denseSource()
		default:
			m.source = products
		}
	}
	return nil
}

// fill returns the size of the structured Jacobian as a share of n², or 0 if
// the operator does not tell.
func (m *Model) fill() (float64, error) {
	if _, ok := m.f.(oracle.StructuredJacobianer); !ok {
		return 0, errors.New("a sparse LU needs an operator with the method StructuredJacobian")
	}
	known, ok := m.f.(oracle.SparsityReporter)
	if !ok {
		return 0, nil
	}
	s, err := known.Sparsity()
	n := float64(m.n)
	return (float64(s.Nonzeros) + 2*float64(s.Rank)*n) / (n * n), err
}

func (m *Model) denseSource() source {
	if _, ok := m.f.(oracle.Jacobianer); ok {
		return denseJacobian
	}
	return columns
}

// PreferDense gives up products for a dense matrix if that is allowed and fits,
// and reports whether it did. It takes effect at the next Linearize.
func (m *Model) PreferDense() bool {
	if m.source != products || m.pinned || m.n > largeDense {
		return false
	}
	m.source = m.denseSource()
	return true
}

// Linearize makes B the Jacobian at y, where F has the value f. Where a slope is
// infinite on the boundary, as that of √x is, it is taken just inside the set,
// from then on. What is still not finite counts as zero.
func (m *Model) Linearize(y, f []float64) {
	if m.products > m.n {
		m.PreferDense() // Krylov has cost more than the whole matrix would
	}
	if !m.linearize(y, f) && !m.inside && m.set != nil {
		m.inside = true
		m.linearize(y, f)
	}
}

func (m *Model) linearize(y, f []float64) (finite bool) {
	_, hasJVP := m.f.(oracle.JVPer)
	if differences := m.source >= products && !hasJVP; m.inside && !differences {
		face.Smooth(nil, m.set, 0, m.ready(&m.at), y, insideByWidth*min(1, max(kernel.MaxAbs(y), 1e-6)))
		y = m.at
	}
	m.products = 0
	switch m.source {
	case structuredJacobian:
		j := &m.structured
		m.calls.StructuredJacobian(j, m.userPoint(y))
		if m.units.Col != nil {
			m.units.ApplyStructured(j)
		}
		m.B.SetStructured(j)
		return zeroNotFinite(j.Val)+zeroNotFinite(j.U)+zeroNotFinite(j.V) == 0
	case denseJacobian:
		m.calls.Jacobian(m.denseStorage(), m.userPoint(y))
		if m.units.Col != nil {
			m.units.ApplyDense(m.dense)
		}
		m.B.SetDense(m.dense)
		return zeroNotFinite(m.dense.RawMatrix().Data) == 0
	}
	copy(m.ready(&m.at), y)
	product := m.jvp
	if !hasJVP {
		copy(m.ready(&m.value), f)
		m.leaveCorner()
		product = m.differentiate
	}
	if m.source == products {
		m.B.SetProduct(m.n, product)
		return true
	}
	wasInside, unit, column := m.inside, m.vector(), m.vector()
	for j := 0; j < m.n && m.calls.Err() == nil; j++ {
		unit[j] = 1
		product(column, unit)
		m.denseStorage().SetCol(j, column)
		unit[j] = 0
	}
	m.B.SetDense(m.denseStorage())
	finite, m.inside = m.inside == wasInside, wasInside
	return finite
}

func (m *Model) denseStorage() *mat.Dense {
	if m.dense == nil {
		m.dense = mat.NewDense(m.n, m.n, nil)
	}
	return m.dense
}

func (m *Model) jvp(dst, v []float64) {
	m.products++
	if m.units.Col != nil {
		kernel.Mul(m.ready(&m.u), v, m.units.Col)
		v = m.u
	}
	m.calls.JVP(dst, m.userPoint(m.at), v)
	if m.units.Row != nil {
		kernel.Mul(dst, dst, m.units.Row)
	}
	if zeroNotFinite(dst) > 0 {
		m.inside = true
	}
}

// zeroNotFinite zeroes the entries that are not finite, and counts them.
func zeroNotFinite(x []float64) (count int) {
	if kernel.AllFinite(x) {
		return 0
	}
	for i, a := range x {
		if math.IsNaN(a) || math.IsInf(a, 0) {
			x[i] = 0
			count++
		}
	}
	return count
}
