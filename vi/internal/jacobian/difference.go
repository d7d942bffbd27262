package jacobian

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
)

const rootEpsilon = 0x1p-26

// difference holds the value of F from which quotients are taken, and scratch space.
type difference struct{ value, rest, z, y, f []float64 }

// differentiate stores a difference quotient for Bv in dst, without leaving the
// set. It steps along as much of v as the set allows, then backwards along the
// rest, and so on. That takes one call of F for a feasible direction and two for
// most others. What no step can reach, such as a change in a simplex's total, is
// of no use to a solver either.
func (j *Jacobian) differentiate(dst, v []float64) {
	const maxLegs = 6
	const negligible = 1e-6 // of v: a rest, or a step, that is not worth a call of F
	d := &j.difference
	rest, z, y, f := d.rest, d.z, d.y, d.f
	length, size := kernel.Norm(v), 0.0
	for i, vi := range v {
		size += math.Abs(vi / length * j.at[i])
	}
	step := rootEpsilon * max(size, 1) / length
	clear(dst)
	copy(rest, v)
	for leg, idle := 0, 0; leg < maxLegs && idle < 2 && kernel.Norm(rest) > negligible*length; leg, step = leg+1, -step {
		kernel.AxpyTo(z, step, rest, j.at)
		j.problem.Project(y, z)
		kernel.Sub(z, y, j.at)
		idle++
		if kernel.Norm(z) <= negligible*math.Abs(step)*length {
			continue
		}
		j.products++
		if !j.problem.Eval(f, y) {
			continue
		}
		idle = 0
		kernel.Sub(f, f, d.value)
		kernel.Axpy(dst, 1/step, f)
		kernel.Axpy(rest, -1/step, z)
	}
	zeroNotFinite(dst)
}

// startDifferences notes F's value at the point. It moves that a few steps into
// a simplex, from where every direction along it takes one call of F.
func (j *Jacobian) startDifferences(value []float64) {
	d, vector := &j.difference, j.problem.NewVector
	if d.value == nil {
		*d = difference{vector(), vector(), vector(), vector(), vector()}
	}
	copy(d.value, value)
	if len(j.problem.Coupled) == 0 {
		return
	}
	y, f := d.y, d.f
	width := 4 * rootEpsilon * max(1, kernel.MaxAbs(j.at))
	face.Smooth(nil, j.problem.Set, 0, y, j.at, width)
	if floats.Distance(y, j.at, math.Inf(1)) > width/8 && j.problem.Eval(f, y) {
		copy(j.at, y)
		copy(d.value, f)
	}
}
