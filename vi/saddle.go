package vi

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// saddle is a problem with a primal and a dual side, and the diagonal metric in
// which [PrimalDual] steps: entry i of a side moves by γ·scale[i]²/weight times Fᵢ.
type saddle struct {
	run          *Run
	primal, dual *side
	coupled      []face.Run
	scale        []float64
	lower, upper []float64 // if the set is a box
	scaled       face.Set  // the set, with a Prox weighted by the squared scales
	halves       int       // calls of one side
	a, b         []float64 // scratch for the method
	c, d         []float64 // scratch for the saddle
}

type side struct {
	face.Run
	player int
	weight float64
}

func (s *side) of(z []float64) []float64 { return z[s.Start:s.End] }

// findSaddle returns the sides of the run's problem, or nil if it has not two.
func findSaddle(run *Run) *saddle {
	var sides []*side
	for _, b := range run.space.Blocks {
		if len(sides) == 0 || sides[len(sides)-1].player != b.Player {
			sides = append(sides, &side{Run: face.Run{Start: b.Offset}, player: b.Player, weight: 1})
		}
		sides[len(sides)-1].End = b.Offset + b.Len()
	}
	if len(sides) != 2 {
		return nil
	}
	vector := run.newVector
	s := &saddle{
		run: run, scaled: run.Set, primal: sides[0], dual: sides[1], coupled: face.AppendCoupled(nil, run.Set, 0),
		scale: vector(), a: vector(), b: vector(), c: vector(), d: vector(),
	}
	straddles := func(r face.Run) bool { return r.Start < s.dual.Start && s.dual.Start < r.End }
	if slices.ContainsFunc(s.coupled, straddles) || !s.hasPotential() {
		return nil
	}
	kernel.Fill(s.scale, 1)
	s.lower, s.upper, _ = set.Bounds(run.Set)
	return s
}

// hasPotential reports whether F is (∇ₓf, −∇ᵧf) for some f, as far as two JVPs
// tell: then its Jacobian, with the dual rows negated, is symmetric.
func (s *saddle) hasPotential() bool {
	if _, ok := s.run.F.(oracle.JVPer); !ok {
		return true
	}
	for i := range s.a {
		s.a[i], s.b[i] = s.run.Rand.NormFloat64(), s.run.Rand.NormFloat64()
	}
	form := func(u, v []float64) float64 {
		s.run.JVP(s.c, s.run.X0, v)
		return kernel.Dot(s.primal.of(u), s.primal.of(s.c)) - kernel.Dot(s.dual.of(u), s.dual.of(s.c))
	}
	const rounding = 1e-5 // wide enough for an operator in float32
	asymmetry := math.Abs(form(s.a, s.b) - form(s.b, s.a))
	return !(asymmetry > rounding*kernel.Norm(s.c))
}

// eval stores one side of F(z) in dst.
func (s *saddle) eval(of *side, dst, z []float64) {
	parts, ok := s.run.F.(oracle.PartEvaler)
	if !ok {
		s.run.Eval(s.c, z)
		copy(of.of(dst), of.of(s.c))
		return
	}
	s.halves++
	s.run.Stats.Evals += s.halves % 2
	parts.EvalPart(dst, z, of.player)
}

// move stores in one side of dst the step from z along −f.
func (s *saddle) move(of *side, dst, z []float64, step float64, f []float64) {
	step /= of.weight
	to, scaled := of.of(dst), of.of(s.c)
	kernel.Mul(scaled, of.of(f), of.of(s.scale))
	kernel.Mul(scaled, scaled, of.of(s.scale))
	kernel.AxpyTo(to, -step, scaled, of.of(z))
	switch {
	case s.lower != nil:
		kernel.Max(to, to, of.of(s.lower))
		kernel.Min(to, to, of.of(s.upper))
	case s.run.Set != nil:
		copy(s.c, z)
		copy(scaled, to)
		face.Step(s.scaled, step).Project(s.d, s.c)
		copy(to, of.of(s.d))
	}
}

// length returns the norm of one side of a step, in scaled variables.
func (s *saddle) length(of *side, h []float64) float64 {
	kernel.Div(of.of(s.c), of.of(h), of.of(s.scale))
	return kernel.Norm(of.of(s.c))
}

// norm returns the length of a step in the metric.
func (s *saddle) norm(h []float64) float64 {
	return math.Hypot(math.Sqrt(s.primal.weight)*s.length(s.primal, h), math.Sqrt(s.dual.weight)*s.length(s.dual, h))
}

// residual returns the natural residual at z in the metric, for the given step.
func (s *saddle) residual(z, f []float64, step float64) float64 {
	s.move(s.primal, s.a, z, step, f)
	s.move(s.dual, s.a, z, step, f)
	kernel.Sub(s.a, s.a, z)
	return s.norm(s.a) / step
}

func (s *saddle) setWeight(primal float64) { s.primal.weight, s.dual.weight = primal, 1/primal }

// firstStep is as 1/firstSlope, in the metric.
func (s *saddle) firstStep(z, f []float64) float64 {
	if step := max(1, s.norm(z)) / s.residual(z, f, 1); kernel.Finite(step) {
		return step
	}
	return 1
}

// equilibrate chooses the scales from the Jacobian at z, by ten of Ruiz's sweeps
// and one of Pock and Chambolle's, and then the primal weight from f = F(z).
func (s *saddle) equilibrate(z, f []float64) {
	const ruizSweeps = 10
	if j := s.entries(z); j != nil {
		for range ruizSweeps {
			s.sweep(j, func(a, b float64) float64 { return max(a, b) })
		}
		s.sweep(j, func(a, b float64) float64 { return a + b })
		kernel.Mul(s.a, s.scale, s.scale)
		s.scaled = face.Restated(s.run.Set, s.a, nil)
	}
	kernel.Mul(s.a, f, s.scale)
	if ratio := kernel.Norm(s.primal.of(s.a)) / kernel.Norm(s.dual.of(s.a)); ratio > 0 && kernel.Finite(ratio) {
		s.setWeight(ratio)
	}
}

// entries returns the Jacobian at z, or nil if it is not to be had or of no use.
func (s *saddle) entries(z []float64) *oracle.Structured {
	_, ok := s.run.F.(oracle.StructuredJacobianer)
	if !ok || slices.Equal(s.coupled, []face.Run{s.primal.Run, s.dual.Run}) {
		return nil
	}
	if reporter, ok := s.run.F.(oracle.SparsityReporter); ok {
		if _, err := reporter.Sparsity(); err != nil {
			return nil
		}
	}
	j := new(oracle.Structured)
	s.run.StructuredJacobian(j, z)
	return j
}

// sweep divides each scale by the root of its row's norm, which combine builds
// from the magnitudes of the scaled entries. A coupled run shares one scale.
func (s *saddle) sweep(j *oracle.Structured, combine func(a, b float64) float64) {
	norms := s.a
	clear(norms)
	for i := range len(j.RowStart) - 1 {
		for p := j.RowStart[i]; p < j.RowStart[i+1]; p++ {
			norms[i] = combine(norms[i], math.Abs(j.Val[p])*s.scale[j.Col[p]])
		}
	}
	for k := range j.Rank {
		u, v := j.Term(k)
		row := 0.0
		for i, vi := range v {
			row = combine(row, math.Abs(vi)*s.scale[i])
		}
		for i, ui := range u {
			norms[i] = combine(norms[i], math.Abs(ui)*row)
		}
	}
	for _, r := range s.coupled {
		kernel.Fill(norms[r.Start:r.End], kernel.MaxAbs(norms[r.Start:r.End]))
	}
	for i, norm := range norms {
		if norm > 0 && kernel.Finite(norm) {
			s.scale[i] = math.Sqrt(s.scale[i] / norm)
		}
	}
}

// slopes are the largest that a round has seen of F, within each side and between them.
type slopes struct{ primal, dual, coupling float64 }

func (s *slopes) raise(to slopes) {
	*s = slopes{max(s.primal, to.primal), max(s.dual, to.dual), max(s.coupling, to.coupling)}
}

// limit keeps a primal weight from asking of one side a step that its own curvature
// forbids, which would only shorten the other side's.
func (s *slopes) limit(weight float64) float64 {
	const share = 4 // how many times more of a step's bound curvature may use than coupling
	least, most := s.primal/(share*s.coupling), share*s.coupling/s.dual
	switch {
	case s.coupling == 0:
		return weight
	case least > most:
		return math.Sqrt(s.primal / s.dual)
	}
	return min(max(weight, least), most)
}
