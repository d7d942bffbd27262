package sensitivity

import (
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/jacobian"
	"github.com/viji-go/viji/vi/internal/scaling"
)

// Tangents finds the moves from a point that leave F as it is on the point's face.
// It asks neither that the point be a solution nor that it be regular.
type Tangents struct{ r *Response }

// NewTangents takes the arguments of [New].
func NewTangents(p *scaling.Problem, jac *jacobian.Jacobian, x, f []float64, rand *rand.Rand) Tangents {
	r := newResponse(p, jac, x, f, rand)
	r.regularize()
	kernel.AxpyTo(r.z, 1/r.c, r.at.normal, r.at.y)
	r.face.At(r.steps(), r.z, r.at.y)
	return Tangents{r}
}

// Complete returns such a move, which is v in the entries that a bound holds and
// has v's part in the null space. It is nil if the linear algebra fails.
func (t Tangents) Complete(v []float64) []float64 {
	r, move := t.r, slices.Clone(v)
	if r.Units.Col != nil {
		kernel.Div(move, move, r.Units.Col)
	}
	if r.face.Opaque() || !kernel.Finite(r.refine(&r.jac.B, move, r.NewVector())) {
		return nil
	}
	return times(move, r.Units.Col)
}
