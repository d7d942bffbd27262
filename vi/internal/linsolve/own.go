package linsolve

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
)

// ownPreconditioner is what is known of the caller's preconditioner.
type ownPreconditioner struct {
	misses int    // solves in a row that have failed with it
	fault  string // why it has been given up, if it has
}

// maxMisses allows for a face or a shift that a sound preconditioner does not suit.
const maxMisses = 3

// solveByOwn overwrites b with the solution, unless GMRES gets nowhere with the caller's preconditioner.
func (k *iterative) solveByOwn(s *system, hints *Hints, b []float64, enough func(float64) float64, stopped func() bool) (done bool, err error) {
	own, reverses := &k.own, false
	k.begin(s, b, func() bool { return own.fault != "" || stopped() })
	goal := goalOf(b, enough)
	k.preconditioned(basisSteps(s.n), goal, nil, func(dst, v []float64) {
		kernel.Fill(dst, math.NaN()) // so that an entry left unset shows
		hints.Precondition(dst, v, s.shift)
		if !kernel.AllFinite(dst) && kernel.AllFinite(v) {
			own.fault = "gives NaN or an infinity, or leaves part of dst unset"
		}
		reverses = reverses || kernel.Dot(dst, v) < 0
	})
	if own.fault != "" {
		return false, nil
	}
	switch residual := k.residual(); {
	case residual <= goal(kernel.Norm(k.x)):
	case residual <= usefulFall*kernel.Norm(b):
		err = ErrInexact
	case stopped():
		return false, nil
	default:
		own.miss(reverses)
		return false, nil
	}
	own.misses = 0
	copy(b, k.x)
	return true, err
}

func (p *ownPreconditioner) miss(reverses bool) {
	p.misses++
	switch {
	case p.misses < maxMisses:
	case reverses:
		p.fault = "is indefinite, and Krylov solves fail with it"
	default:
		p.fault = "is not near the inverse of the Jacobian, or is not linear: Krylov solves fail with it"
	}
}
