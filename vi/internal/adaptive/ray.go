package adaptive

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/linsolve"
	"github.com/viji-go/viji/vi/oracle"
)

const (
	// rayGrowth is the factor by which the iterates grow between two searches for a ray.
	rayGrowth = 10
	// A direction is worth refining if its leak is below roughLeak of its terms, in norm.
	// It is a ray if each entry's is below exactLeak, which is rounding.
	roughLeak, exactLeak = 1e-2, 256 * kernel.Epsilon
	// clearMargin is the share of its terms by which ⟨d, F⟩ must stay below zero.
	clearMargin = 1e-8
	// Entries of a direction below these shares of the largest are dropped, before and after it is refined.
	roughEntry, exactEntry = 1e-5, 1e-10
	// A refinement is a few steps of inverse iteration, with a shift that is this share of ‖B‖.
	refinements, inverseSteps, inverseShift = 12, 3, 1e-8
)

// raySearch is what the searches of one solve remember.
type raySearch struct {
	from      []float64 // the iterate at the last one, in the user's units; nil for the start
	size      float64   // of that, or of the first iterate
	sized     bool      // whether there has been one
	found     []float64 // a ray, in the user's units
	nonlinear bool      // whether F has been seen to be
}

// ray tries to prove that an affine F has no solution. If the set goes on for ever along d, a solution
// has ⟨d, F⟩ ≥ 0. So there is none if ⟨d, F⟩ < 0 on the whole set (Farkas' lemma). That needs Bᵀd to
// point in no direction in which the set is unbounded; what of it does is the leak.
type ray struct {
	*Solver
	entries      *oracle.Structured
	lower, upper []float64
	y0, f0       []float64 // the start, and F there
	d            []float64
	slope, terms []float64 // Bᵀd and |B|ᵀ|d|
}

// seekRay looks for a ray, if it is time to. Where there is no solution, iterates run
// off along one, so it tries the direction in which they have come to p.
func (s *Solver) seekRay(p *point, now reading, stageEnds bool) {
	search, size := &s.search, now.size
	if !search.sized {
		search.size, search.sized = size, true
	}
	due := now.user > s.settings.Tol && (stageEnds || size > rayGrowth*search.size)
	if !due || search.found != nil || search.nonlinear || face.IsComposite(s.Set) || s.jac.Differenced() {
		return
	}
	if search.from == nil {
		search.from = slices.Clone(s.start)
	}
	r, x := &ray{Solver: s, d: s.NewVector()}, s.UserPoint(p.y)
	kernel.Sub(r.d, x, search.from)
	search.size = size
	copy(search.from, x)
	var boxed bool
	r.lower, r.upper, boxed = face.Bounds(s.Set, s.N)
	if !boxed {
		return
	}
	r.entries = s.jac.Entries()
	if r.entries == nil {
		return
	}
	r.y0, r.slope, r.terms = slices.Clone(s.start), s.NewVector(), s.NewVector()
	if s.Units.Col != nil {
		kernel.Div(r.d, r.d, s.Units.Col)
		kernel.Div(r.y0, r.y0, s.Units.Col)
	}
	proved := r.prove()
	if !proved {
		return
	}
	r.narrow()
	if s.Units.Row != nil {
		kernel.Mul(r.d, r.d, s.Units.Row) // the weights of the user's rows
	}
	largest := kernel.MaxAbs(r.d)
	for i := range r.d {
		r.d[i] /= largest
	}
	search.found = r.d
}

// narrow keeps only the multipliers' part of the ray, or else the variables', if that is a ray too.
func (r *ray) narrow() {
	whole, n := slices.Clone(r.d), r.settings.Variables
	for _, dropped := range [][]float64{r.d[:n], r.d[n:]} {
		clear(dropped)
		r.trim(0)
		isRay := r.refine()
		if isRay {
			return
		}
		copy(r.d, whole)
	}
}

// leak returns the norm of the leak, leaving out what is rounding.
func (r *ray) leak() (norm float64) {
	for j, slope := range r.slope {
		if r.leaks(j) {
			norm = math.Hypot(norm, slope)
		}
	}
	return norm
}

// prove makes d a ray, and reports whether it could. It calls F only if d is nearly one.
func (r *ray) prove() bool {
	r.trim(roughEntry)
	if kernel.MaxAbs(r.d) == 0 || !(r.leak() <= roughLeak*kernel.Norm(r.terms)) {
		return false
	}
	r.f0 = r.NewVector()
	finite := r.Eval(r.f0, r.y0)
	if !finite || !r.hasMargin() {
		return false
	}
	r.search.nonlinear = !r.jac.MayBeAffine() || !r.isAffine()
	if r.search.nonlinear {
		return false
	}
	return r.refine()
}

// trim drops the entries of d that are small, or that lead out of the set, and multiplies by Bᵀ.
func (r *ray) trim(share float64) {
	for _, run := range r.Coupled {
		clear(r.d[run.Start:run.End])
	}
	for i, di := range r.d {
		if !math.IsInf(r.boundAlong(i, di), 0) {
			r.d[i] = 0
		}
	}
	least, b := share*kernel.MaxAbs(r.d), r.entries
	clear(r.slope)
	clear(r.terms)
	for i, di := range r.d {
		if !(math.Abs(di) > least) {
			r.d[i] = 0
		} else if b.RowStart != nil {
			for p := b.RowStart[i]; p < b.RowStart[i+1]; p++ {
				r.slope[b.Col[p]] += di * b.Val[p]
				r.terms[b.Col[p]] += math.Abs(di * b.Val[p])
			}
		}
	}
	for k := range b.Rank {
		u, v := b.Term(k)
		weight, size := kernel.Dot(u, r.d), absDot(u, r.d)
		for j, vj := range v {
			r.slope[j] += weight * vj
			r.terms[j] += size * math.Abs(vj)
		}
	}
}

func absDot(a, b []float64) (sum float64) {
	for i, ai := range a {
		sum += math.Abs(ai * b[i])
	}
	return sum
}

// boundAlong returns the bound that variable i meets in the given direction.
func (r *ray) boundAlong(i int, direction float64) float64 {
	if direction > 0 {
		return r.upper[i]
	}
	return r.lower[i]
}

func (r *ray) leaks(j int) bool {
	return !(math.Abs(r.slope[j]) <= exactLeak*r.terms[j]) && math.IsInf(r.boundAlong(j, r.slope[j]), 0)
}

// hasMargin reports whether the largest ⟨d, F⟩ on the set, but for the leak, is negative
// beyond both rounding and the tolerance.
func (r *ray) hasMargin() bool {
	largest, size, allowed := kernel.Dot(r.d, r.f0), absDot(r.d, r.f0)+absDot(r.terms, r.y0), 0.0
	for j, slope := range r.slope {
		if room := r.boundAlong(j, slope) - r.y0[j]; !math.IsInf(room, 0) {
			largest += slope * room
			size += math.Abs(slope * room)
		}
		weight := math.Abs(r.d[j])
		if r.Units.Row != nil {
			weight *= r.Units.Row[j]
		}
		allowed += weight * r.settings.Tol
	}
	return largest < -(clearMargin*size + allowed)
}

// refine stops the leak, and reports whether d is then a ray. It projects d on the null space of
// B among its own entries and those that have leaked. For monotone F, Bᵀ has the same one.
func (r *ray) refine() bool {
	on := face.Hull(nil, r.N)
	fixed, b, correction := on.Fix(0, r.N), &r.jac.B, r.NewVector()
	for i, di := range r.d {
		fixed[i] = di == 0
	}
	for round := 0; r.hasMargin(); round++ {
		tight := true
		for j := range fixed {
			if r.leaks(j) {
				fixed[j], tight = false, false
			}
		}
		if tight || round == refinements {
			return tight
		}
		had := slices.Clone(r.d)
		b.Select(on, inverseShift*b.Norm())
		for range inverseSteps {
			b.MulVec(correction, r.d)
			err := b.Solve(correction, correction, nil)
			if linsolve.Failed(err) {
				return false
			}
			kernel.Sub(r.d, r.d, correction)
		}
		for i, was := range had {
			if was == 0 { // rounding, which the shift has magnified
				r.d[i] = 0
			}
		}
		r.trim(exactEntry)
		for i, di := range r.d {
			fixed[i] = fixed[i] || had[i] != 0 && di == 0
		}
	}
	return false
}
