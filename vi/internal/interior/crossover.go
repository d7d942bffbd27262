package interior

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/linsolve"
)

const (
	// maxGuesses is the number of faces that one crossover tries.
	maxGuesses = 5
	// maxRefinements is the number of proximal steps on one face.
	maxRefinements = 4
	// slack is the share of the largest x, or of the largest change in Ω, by which rounding may break a sign.
	slack = 64 * kernel.Epsilon
	// A side that is this many times larger than the other hides, by its rounding, the errors in its own rows.
	overshadowing = 1e3
)

// Crossover goes from an interior point to one with exact bounds. It guesses which bounds
// hold, and takes Newton's step on that face (Mehrotra and Ye, 1993).
type Crossover struct {
	guess, holds   []bool // for each bound; the second is corrected
	face           face.Face
	h, omega, rest []float64
}

// Guess notes the bounds whose gaps the step that was aimed shrinks faster than their duals
// (Tapia's indicator, which has no units). It returns how many guesses that changes.
func (c *Crossover) Guess(m *Method) (changes int) {
	if c.guess == nil {
		c.guess, c.holds = make([]bool, len(m.gap)), make([]bool, len(m.gap))
	}
	for k, held := range c.guess {
		c.guess[k] = m.step.gap[k]*m.dual[k] < m.step.dual[k]*m.gap[k]
		if c.guess[k] != held {
			changes++
		}
	}
	copy(c.holds, c.guess)
	return changes
}

// Solve stores in x a point of the set, and reports whether that solves the problem of
// g + B(x − v), where B is linear's matrix. It corrects the guess for as long as ever fewer signs
// are wrong. The shift makes each step a proximal one, so that of many solutions it finds one near v.
func (c *Crossover) Solve(x []float64, m *Method, v, g []float64, linear *linsolve.Solver, shift float64) bool {
	n := len(x)
	c.h, c.omega, c.rest = kernel.Resize(c.h, n), kernel.Resize(c.omega, n), kernel.Resize(c.rest, n)
	wrong := math.MaxInt
	for range maxGuesses {
		copy(x, v)
		if !c.moveToFace(x, m) {
			return false
		}
		m.krylov.choose(linear, &c.face, shift)
		kernel.Sub(c.h, x, v)
		first, last, ok := c.refine(x, g, m, linear, kernel.Norm(v), nil)
		if !ok {
			return false
		}
		before, inconsistent := wrong, last > forcing*forcing*first // then the signs of Ω tell little
		wrong = c.correct(x, m)
		if wrong == 0 {
			moved := c.refineLargerSide(x, g, m, linear)
			if moved {
				wrong = c.correct(x, m)
			}
		}
		if wrong == 0 || wrong >= before || inconsistent && wrong > 1 {
			break
		}
	}
	m.mend(x)
	return wrong == 0
}

// moveToFace puts x on the bounds that hold, and describes that face. It reports whether there is one.
func (c *Crossover) moveToFace(x []float64, m *Method) bool {
	c.face.At(nil, x, x)
	fixed := c.face.Fix(0, len(x))
	copy(fixed, m.face.Fixed)
	for k, i := range m.index {
		if c.holds[k] {
			x[i], fixed[i] = m.bound(k), true
		}
	}
	for _, s := range m.simplices {
		normal := c.face.NewNormal(s.Start, s.End-s.Start)
		for i := range normal {
			normal[i] = 1
			if fixed[s.Start+i] {
				normal[i] = 0
			}
		}
		free, part := kernel.Sum(normal), x[s.Start:s.End]
		if free == 0 {
			return false
		}
		kernel.Axpy(part, (s.Total-kernel.Sum(part))/free, normal)
		kernel.Scale(normal, 1/math.Sqrt(free), normal)
	}
	return true
}

// refine takes steps along the face for as long as each halves Ω there, down to the rounding of terms with the given norm. It heeds
// the rows that keep, which may be nil, leaves in its argument. It returns their first and last norms, and leaves Ω(x) in omega.
func (c *Crossover) refine(x, g []float64, m *Method, linear *linsolve.Solver, terms float64, keep func([]float64)) (first, last float64, ok bool) {
	tol := kernel.Epsilon * terms / 16 // most entries are far below the largest
	last = math.Inf(1)
	for step := 0; ; step++ {
		linear.MulVec(c.omega, c.h)
		kernel.Add(c.omega, c.omega, g)
		copy(c.rest, c.omega)
		c.face.Tangent(c.rest)
		floor := max(tol, kernel.Epsilon*kernel.Norm(c.h))
		if keep != nil {
			keep(c.rest)
			floor = tol
		}
		norm := kernel.Norm(c.rest)
		first = max(first, norm)
		if step == maxRefinements || !(norm < last/2) || norm <= floor {
			return first, norm, kernel.Finite(norm)
		}
		last = norm
		if !m.krylov.solve(c.rest, linear, &c.face, tol) {
			return first, last, false
		}
		kernel.Sub(c.h, c.h, c.rest)
		kernel.Sub(x, x, c.rest)
	}
}

// refineLargerSide refines the rows of a side whose variables are far larger than the other's, and reports whether
// there is one. The rows of huge multipliers have only the small variables as terms, and can be met to far more digits than the
// others. They must be: the objective's error is the multipliers times what is left in them.
func (c *Crossover) refineLargerSide(x, g []float64, m *Method, linear *linsolve.Solver) bool {
	var squares [2]float64
	for i, xi := range x {
		squares[m.sideOf(int32(i))] += xi * xi
	}
	var larger uint8
	if squares[1] > squares[0] {
		larger = 1
	}
	terms := math.Sqrt(squares[1-larger])
	if terms == 0 || math.Sqrt(squares[larger]) < overshadowing*terms {
		return false
	}
	keep := func(rows []float64) {
		for i := range rows {
			if m.sideOf(int32(i)) != larger {
				rows[i] = 0
			}
		}
	}
	// A failure leaves x as it was, or not finite.
	_, left, ok := c.refine(x, g, m, linear, terms, keep)
	if ok && left > slack*terms {
		m.krylov.choose(linear, &c.face, 0) // the shift damps the very directions in which the multipliers are huge
		c.refine(x, g, m, linear, terms, keep)
	}
	return true
}

// correct frees the variables that Ω pulls off their bounds, holds those that have passed one, and counts both.
func (c *Crossover) correct(x []float64, m *Method) (wrong int) {
	for _, s := range m.simplices { // take out the multiplier of the sum
		part := c.omega[s.Start:s.End]
		kernel.Affine(part, 1, part, -kernel.Dot(x[s.Start:s.End], part)/s.Total)
	}
	var noise [2]float64
	for i, xi := range x {
		if side := m.sideOf(int32(i)); slack*math.Abs(xi) > noise[side] {
			noise[side] = slack * math.Abs(xi)
		}
	}
	for k, i := range m.index {
		side := m.sideOf(i)
		if c.holds[k] && m.sign[k]*c.omega[i] < -noise[1-side] || !c.holds[k] && m.sign[k]*(x[i]-m.bound(k)) < -noise[side] {
			c.holds[k] = !c.holds[k]
			wrong++
		}
	}
	for i, xi := range x { // a row of nothing but rounding errors would never be small beside its terms
		if math.Abs(xi) <= noise[m.sideOf(int32(i))] {
			x[i] = 0
		}
	}
	return wrong
}
