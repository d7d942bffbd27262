package accept

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
)

// isGapSmall reports whether what is left in the constraints moves the objective by little. To first order it moves
// it by the multipliers times their rows, which is much if they are huge. The objective's size is taken
// from the linear model F = Jx + q, as |⟨x, Jx⟩| + Σ|xᵢqᵢ|.
func (t *Test) isGapSmall(p Point) bool {
	gap := 0.0
	for i := t.Variables; i < t.Dim; i++ {
		gap += math.Abs(p.X[i] * p.F[i])
	}
	if gap == 0 || t.multiply == nil {
		return true
	}
	copy(t.move, p.X)
	t.product(p)
	size := math.Abs(kernel.Dot(p.X, t.change))
	for i, x := range p.X {
		size += math.Abs(x * (p.F[i] - t.change[i]))
	}
	return !(gap > small*size)
}
