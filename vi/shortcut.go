package vi

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
)

const (
	// shortcutGain is the factor by which the residual must fall from one early shortcut to the next.
	shortcutGain = 0.9
	// shortcutBudget bounds E/R. A larger one saves no calls on package problems.
	shortcutBudget = 3
)

// shortcuts decides when v moves to x outright. The proofs cover only the move
// to v⁺ = P(v − λF(x)), but they stand with R + E in place of R, where E sums
// ‖x − v⁺‖ over the shortcuts. So E is kept below shortcutBudget·R.
type shortcuts struct {
	start, work []float64
	residual    float64 // ‖F(x) + normal‖ in this step
	least       float64 // and at the last early shortcut
	detour      float64 // ‖x − v⁺‖ in this step
	radius      float64 // a lower bound on R
	spent       float64 // E
}

func newShortcuts(run *Run) *shortcuts {
	return &shortcuts{start: slices.Clone(run.X0), work: run.newVector(), least: math.Inf(1)}
}

// takeEarly notes a step to x, where F plus a normal vector is w. It takes a
// shortcut, and so saves the call of F at v⁺, if the residual has clearly fallen.
func (s *shortcuts) takeEarly(x, w, next []float64) bool {
	s.residual, s.detour = kernel.Norm(w), distance(s.work, x, next)
	// Every solution has ⟨w, x − x*⟩ ≥ 0, so it is no nearer to the start than that halfspace.
	kernel.Sub(s.work, s.start, x)
	if bound := kernel.Dot(s.work, w) / s.residual; bound > s.radius {
		s.radius = bound
	}
	if !(s.residual <= shortcutGain*s.least && s.affordable()) {
		return false
	}
	s.least, s.spent = s.residual, s.spent+s.detour
	return true
}

// takeLate takes a shortcut if F(v⁺) has turned out far from F(x). That happens
// when v⁺ leaves a narrow valley of the residual that x has found.
func (s *shortcuts) takeLate(fx, fNext []float64) bool {
	change := distance(s.work, fx, fNext)
	if change <= s.residual || !s.affordable() {
		return false
	}
	s.spent += s.detour
	return true
}

// affordable lets a detour take at most half of what is left of the budget, so
// that the short ones near a solution remain.
func (s *shortcuts) affordable() bool { return s.detour <= (shortcutBudget*s.radius-s.spent)/2 }
