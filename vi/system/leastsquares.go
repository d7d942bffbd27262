package system

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/linsolve"
	"github.com/viji-go/viji/vi/oracle"
)

// The constants of the Levenberg-Marquardt method. Its damping is a factor times
// ‖r‖², which converges quadratically also where the solutions are not isolated
// (Yamashita and Fukushima).
const (
	fitIterations = 100
	firstDamping  = 1e-2
	dampingChange = 4
	mostRejected  = 20   // steps in a row
	leastDecrease = 1e-4 // of ‖r‖, in a step that is worth following with another
	toBoundary    = 0.9  // the part of the way to a bound that a step may go, far from a solution
)

// A fit is the system as residuals r without units, scaled at one point.
type fit struct {
	*layout
	size   []float64 // of each variable
	weight []float64 // of each row: one over the size of its terms
}

// leastSquares moves from start towards a point at which every row holds, by the
// Levenberg-Marquardt method within the bounds. It needs no matching, and takes
// any number of equations, but may end at a local minimum.
func (s *solver) leastSquares(start []float64) []float64 {
	x, values := start, s.eval(start)
	linear := linsolve.Solver{Interrupted: s.exhausted}
	defer func() { s.stats.Factorizations += linear.Factorizations }()
	damping := firstDamping
	// The last iteration is left for the solve that judges the point.
	for k := 0; k < fitIterations && !s.exhausted() && s.stats.Iterations+1 != s.settings.MaxIterations; k++ {
		jacobian := s.jacobian(x)
		f := s.newFit(jacobian, x, start)
		r := f.residuals(x, values)
		norm, next := kernel.Norm(r), math.Inf(1)
		if !(kernel.MaxAbs(r) > rounding) {
			break
		}
		a, scale := f.linearize(jacobian, x, values)
		for range mostRejected {
			y := f.step(&linear, a, scale, x, r, damping)
			if y == nil && s.exhausted() {
				return x
			}
			if y != nil {
				trial := s.eval(y)
				next = kernel.Norm(f.residuals(y, trial))
				if next < norm {
					x, values, damping = y, trial, damping/dampingChange
					s.stats.Iterations++
					s.visit(x)
					break
				}
			}
			s.stats.Rejected++
			damping *= dampingChange
		}
		if !(next < (1-leastDecrease)*norm) {
			break
		}
	}
	return x
}

// newFit takes a variable's size from x or from the start, and 1 if the start gives none.
func (l *layout) newFit(jacobian *oracle.Structured, x, start []float64) fit {
	f := fit{layout: l, size: make([]float64, len(x))}
	for j, b := range l.bounds {
		f.size[j] = max(math.Abs(x[j]), math.Abs(start[j]))
		if start[j] == 0 || start[j] == b.lower {
			f.size[j] = max(f.size[j], 1)
		}
	}
	f.weight = termSizes(jacobian, f.size)
	for i, terms := range f.weight {
		f.weight[i] = 1
		if terms > 0 {
			f.weight[i] = 1 / terms
		}
	}
	return f
}

// residual returns that of row i, with its slopes in the row's value and in the
// variable of its pair.
func (f fit) residual(i int, x []float64, value float64) (r, byValue, byVariable float64) {
	c, w := f.conditions[i], f.weight[i]
	j := c.variable
	if j == none {
		if c.lower < value && value < c.upper {
			return 0, 0, 0
		}
		return w * (value - c.clamp(value)), w, 0
	}
	r, byVariable, byValue = face.Complementarity((x[j]-c.lower)/f.size[j], (c.upper-x[j])/f.size[j], w*value)
	return r, byValue * w, byVariable / f.size[j]
}

func (f fit) residuals(x, values []float64) []float64 {
	r := make([]float64, len(x))
	for i, value := range values {
		r[i], _, _ = f.residual(i, x, value)
	}
	return r
}

// linearize returns the matrix [I Aᵀ; −A I], where A is the Jacobian of r in the
// variables x/scale. A variable that the gradient pushes towards a near bound
// gets a smaller scale (Coleman and Li), and one that is held there gets zero.
func (f fit) linearize(jacobian *oracle.Structured, x, values []float64) (a *oracle.Structured, scale []float64) {
	n := len(x)
	sparse := *jacobian
	sparse.Rank = 0
	rows, byValue, r, gradient := rowsOf(&sparse), make([]float64, n), make([]float64, n), make([]float64, n)
	for i, row := range rows {
		var byVariable float64
		r[i], byValue[i], byVariable = f.residual(i, x, values[i])
		for k := range row {
			row[k].slope *= byValue[i]
		}
		if byVariable != 0 {
			row = append(row, entry{f.conditions[i].variable, byVariable})
		}
		rows[i] = merge(row)
		for _, e := range rows[i] {
			gradient[e.index] += e.slope * r[i]
		}
	}
	var us, vs [][]float64
	for k := range jacobian.Rank {
		u, v := jacobian.Term(k)
		kernel.Mul(u, u, byValue)
		if kernel.AllFinite(u) && kernel.AllFinite(v) {
			kernel.Axpy(gradient, kernel.Dot(u, r), v)
			us, vs = append(us, u), append(vs, v)
		}
	}
	scale = make([]float64, n)
	for j, b := range f.bounds {
		room := b.upper - x[j]
		if gradient[j] > 0 {
			room = x[j] - b.lower
		}
		scale[j] = min(f.size[j], math.Sqrt(room*f.size[j]))
	}
	return augmented(rows, us, vs, scale), scale
}

// augmented returns [I Aᵀ; −A I] for A = (rows + Σ uvᵀ)·diag(scale).
func augmented(rows [][]entry, us, vs [][]float64, scale []float64) *oracle.Structured {
	n := len(rows)
	lines := make([][]entry, 2*n)
	for j := range n {
		lines[j] = []entry{{j, 1}}
	}
	for i, row := range rows {
		for _, e := range row {
			slope := e.slope * scale[e.index]
			lines[e.index], lines[n+i] = append(lines[e.index], entry{n + i, slope}), append(lines[n+i], entry{e.index, -slope})
		}
		lines[n+i] = append(lines[n+i], entry{n + i, 1})
	}
	a := &oracle.Structured{N: 2 * n, RowStart: []int{0}, Rank: 2 * len(us)}
	for _, line := range lines {
		for _, e := range line {
			a.Col, a.Val = append(a.Col, e.index), append(a.Val, e.slope)
		}
		a.RowStart = append(a.RowStart, len(a.Col))
	}
	zero, v, minusV := make([]float64, n), make([]float64, n), make([]float64, n)
	for k, u := range us {
		kernel.Mul(v, vs[k], scale)
		kernel.Scale(minusV, -1, v)
		a.U, a.V = append(a.U, slices.Concat(v, zero, zero, u)...), append(a.V, slices.Concat(zero, u, minusV, zero)...)
	}
	return a
}

// step returns the point that minimises ‖r + Ad‖² + μ‖d‖², kept within the
// bounds, or nil if that cannot be computed.
func (f fit) step(linear *linsolve.Solver, a *oracle.Structured, scale, x, r []float64, damping float64) []float64 {
	n, norm := len(x), kernel.Norm(r)
	for j := range n {
		a.Val[a.RowStart[j]] = max(damping*min(norm*norm, 1), kernel.Epsilon)
	}
	linear.SetStructured(a)
	linear.Select(nil, 0)
	d := append(make([]float64, n), r...)
	if linsolve.Failed(linear.Solve(d, d, nil)) {
		return nil
	}
	y, part := d[:n], max(toBoundary, 1-norm)
	for j, b := range f.bounds {
		reach := interval{part * (b.lower - x[j]), part * (b.upper - x[j])}
		y[j] = b.clamp(x[j] + reach.clamp(scale[j]*d[j]))
	}
	return y
}
