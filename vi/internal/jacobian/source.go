package jacobian

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi/oracle"
)

// Source holds the ways to a Jacobian, in the user's units. Any may be nil.
type Source struct {
	Dense      func(dst *mat.Dense, x []float64)
	Structured func(dst *oracle.Structured, x []float64)
	Sparsity   oracle.SparsityReporter
	JVP, VJP   func(dst, x, v []float64)
	// Differences lets difference quotients of F stand in for JVP.
	Differences bool
}

// Calls makes an operator's calls of derivatives, and counts them.
type Calls interface {
	oracle.JVPer
	oracle.VJPer
	oracle.Jacobianer
	oracle.StructuredJacobianer
	oracle.Differentiator
	oracle.Tensorer
}

// Of returns what f offers, to be called through calls.
func Of(f oracle.Operator, calls Calls) (s Source) {
	switch f.(type) {
	case oracle.JVPer:
		s.JVP = calls.JVP
	case oracle.Differentiator:
		s.JVP = FirstDerivative(calls)
	case oracle.Tensorer:
		s.Dense = func(dst *mat.Dense, x []float64) {
			if data := dst.RawMatrix().Data; calls.FlatTensor(data, x, 1) != nil {
				data[0] = math.NaN()
			}
		}
	}
	if _, ok := f.(oracle.VJPer); ok {
		s.VJP = calls.VJP
	}
	if _, ok := f.(oracle.Jacobianer); ok {
		s.Dense = calls.Jacobian
	}
	if _, ok := f.(oracle.StructuredJacobianer); ok {
		s.Structured = calls.StructuredJacobian
		s.Sparsity, _ = f.(oracle.SparsityReporter)
	}
	return s
}

// FirstDerivative returns the JVP that d amounts to.
func FirstDerivative(d oracle.Differentiator) func(dst, x, v []float64) {
	dirs := make([][]float64, 1)
	return func(dst, x, v []float64) {
		dirs[0] = v
		d.Derivative(dst, x, dirs...)
	}
}

// Form is how a Jacobian is held.
type Form int

// The forms.
const (
	Automatic Form = iota // whichever costs least
	Dense                 // the source's matrix, or n products
	Sparse                // sparse plus low rank
	Products              // JVPs or differences, on demand
)

// The sizes, in variables, at which the cheapest form changes.
const (
	tiny = 12 // up to it nothing is cheaper than dense
	// Moderate is the size above which a dense matrix waits until products have had a try.
	Moderate     = 1500
	largeDense   = 6000   // the largest that is chosen unasked: 600 MB with its factors
	largestDense = 20_000 // the largest that may be asked for: 6.4 GB
)

// sparseShare is the share of the n² entries below which a sparse matrix pays.
const sparseShare = 0.25

// ErrNoSource means that a source offers no way to a Jacobian.
var ErrNoSource = errors.New("the operator has no derivatives")

// choose returns the form for n variables: the wanted one, or the cheapest.
func (s *Source) choose(wanted Form, n int) (Form, error) {
	if wanted == Automatic {
		wanted = s.cheapest(n)
	}
	switch {
	case wanted == Sparse:
		_, err := s.share(n)
		return Sparse, err
	case s.Dense == nil && !s.multiplies():
		return wanted, ErrNoSource
	case wanted == Dense && n > largestDense:
		return Dense, fmt.Errorf("a dense Jacobian is limited to %d variables, and there are %d", largestDense, n)
	}
	return wanted, nil
}

func (s *Source) cheapest(n int) Form {
	hasDense := s.Dense != nil
	if hasDense && n <= tiny {
		return Dense
	}
	share, err := s.share(n)
	switch {
	case err == nil && (share < sparseShare || !hasDense && (n <= largeDense || !s.multiplies())):
		return Sparse
	case n <= tiny || hasDense && n <= Moderate || !s.multiplies():
		return Dense
	}
	return Products
}

func (s *Source) multiplies() bool { return s.JVP != nil || s.Differences }

// share returns the size of the structured Jacobian as a share of n², or 0 if
// the source does not tell.
func (s *Source) share(n int) (float64, error) {
	if s.Structured == nil {
		return 0, errors.New("a sparse LU needs an operator with the method StructuredJacobian")
	}
	if s.Sparsity == nil {
		return 0, nil
	}
	size, err := s.Sparsity.Sparsity()
	return (float64(size.Nonzeros)/float64(n) + 2*float64(size.Rank)) / float64(n), err
}
