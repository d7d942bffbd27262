package adaptive

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/jacobian"
	"github.com/viji-go/viji/vi/internal/scaling"
	"github.com/viji-go/viji/vi/set"
)

// warmShare is the share of its size that the residual may be at a start near a solution.
const warmShare = 0.03

// choosePlan adds interiorPlan for a problem on intervals and simplices whose Jacobian at the start, B, is
// that of a saddle. It comes first, unless the bounds that hold at the start are a good guess.
func (s *Solver) choosePlan() {
	if s.N <= smallProblem || s.Set == nil || face.IsComposite(s.Set) || s.jac.Differenced() {
		return
	}
	if !s.isBoxed() {
		return
	}
	if s.jac.Form() == jacobian.Products && s.isSkew() && s.jac.PreferDense() {
		s.jac.Linearize(s.start, s.startValue)
	}
	entries := s.jac.Entries()
	if entries == nil || s.stop() != nil {
		return
	}
	var ok bool
	s.saddle, ok = scaling.FindSaddle(entries, s.Coupled)
	if !ok || s.stop() != nil {
		return
	}
	first := interiorPlan
	if s.isWarm(s.saddle.Units) {
		first = slices.Concat(warmPlan, interiorPlan)
	}
	s.plan, s.stages = slices.Concat(first, s.plan), -len(first)
}

// isBoxed reports whether the set is made of intervals and simplices.
func (s *Solver) isBoxed() bool {
	boxed, ok := s.Set.(face.Boxed)
	return ok && boxed.StoreBounds(s.work[0], s.work[1])
}

// isSkew reports whether B is that of a linear program or a matrix game, on which a Krylov method is slow.
func (s *Solver) isSkew() bool {
	v, image := s.work[0], s.work[1]
	for i := range v {
		v[i] = math.Sin(float64(i + 1))
	}
	s.jac.B.MulVec(image, v)
	return math.Abs(kernel.Dot(v, image)) < affineError*kernel.Norm(v)*kernel.Norm(image)
}

// isWarm reports whether the start is near a solution, in the given units.
func (s *Solver) isWarm(u scaling.Units) bool {
	y, f, residual := s.work[0], s.work[1], s.NewVector()
	kernel.Div(y, s.start, u.Col)
	kernel.Mul(f, s.startValue, u.Row)
	set.Residual(residual, face.Restated(s.Set, u.Row, u.Col), y, f)
	return kernel.Norm(residual) <= warmShare*kernel.Norm(y)
}
