package adaptive

import (
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/scaling"
)

// longestMove bounds a step of [transient], as a share of each variable's size.
const longestMove = 0.5

// transient is pseudo-transient continuation (Kelley and Keyes): implicit Euler
// steps (A + μI)d = −φ along the flow in which each variable moves against its own
// row, as a price does under excess supply. With μ in proportion to ‖φ‖ it ends as
// Newton's method. It goes by the sign of F, and so comes back from where F fades.
type transient struct{ *relative }

func newTransient(w *workspace, y, f []float64) method {
	if r := newRelative(w, y, f); r != nil {
		return transient{r}
	}
	return nil
}

func (t transient) step() (*point, bool) {
	t.linearize()
	t.dropUnstableRows()
	t.linear.SetStructured(t.a)
	mu, d := kernel.MaxAbs(t.now.phi)/longestMove, make([]float64, t.a.N)
	for trial := 0; trial < maxTrials && mu > kernel.Epsilon && t.stop() == nil; trial++ {
		kernel.Scale(d, -1, t.now.phi)
		short := t.solve(d, mu) && kernel.MaxAbs(d) <= 2*longestMove
		if short && t.try(d) {
			return t.accept(), true
		}
		mu *= steepRise
		t.rejected++
	}
	return &t.now.point, false
}

// dropUnstableRows makes the step explicit in each row that falls with its own
// variable. There a long implicit step would go against the flow.
func (t transient) dropUnstableRows() {
	ones := slices.Repeat([]float64{1}, t.a.N)
	keep := slices.Clone(ones)
	for i := range keep {
		slope := *storedDiagonal(t.a, i)
		for k := range t.a.Rank {
			u, v := t.a.Term(k)
			slope += u[i] * v[i]
		}
		if slope < 0 {
			keep[i] = 0
		}
	}
	scaling.Units{Row: keep, Col: ones}.ApplyStructured(t.a)
}
