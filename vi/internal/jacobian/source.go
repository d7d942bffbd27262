package jacobian

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi/oracle"
)

// Source holds the ways to a Jacobian, in the user's units. Any may be nil.
type Source struct {
	Dense        func(dst *mat.Dense, x []float64)
	Structured   func(dst *oracle.Structured, x []float64)
	Sparsity     oracle.SparsityReporter
	JVP, VJP     func(dst, x, v []float64)
	Cost         oracle.CostReporter
	Precondition func(dst, x, v []float64, shift float64)
	// SetInterrupt, until it is called with nil, lets a function end Sparsity, Dense and Structured early.
	SetInterrupt func(stop func() bool)
	// IsAffine answers from the formula of F.
	IsAffine func() bool
	// BlockEnds is where the player changes, or the multipliers begin.
	BlockEnds []int
	// Differences lets difference quotients of F stand in for JVP.
	Differences bool

	interrupt func() bool // for SetInterrupt; may be nil
}

// allowInterrupt brackets a long call. Outside one, others may need the operator to finish.
func (s *Source) allowInterrupt(allow bool) {
	switch {
	case s.SetInterrupt == nil:
	case allow:
		s.SetInterrupt(s.interrupt)
	default:
		s.SetInterrupt(nil)
	}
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
	s.Cost, _ = f.(oracle.CostReporter)
	if p, ok := f.(oracle.Preconditioner); ok {
		s.Precondition = p.Precondition
	}
	if i, ok := f.(interface{ SetInterrupt(stop func() bool) }); ok {
		s.SetInterrupt = i.SetInterrupt
	}
	if a, ok := f.(oracle.AffineReporter); ok {
		s.IsAffine = a.IsAffine
	}
	if b, ok := f.(oracle.Blocker); ok {
		s.BlockEnds = blockEnds(b.Blocks())
	}
	return s
}

func blockEnds(blocks []oracle.Block) (ends []int) {
	for k := 1; k < len(blocks); k++ {
		if blocks[k].Player != blocks[k-1].Player {
			ends = append(ends, blocks[k].Offset)
		}
	}
	return ends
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
