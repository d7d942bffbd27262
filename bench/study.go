package bench

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/problems"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

// Certificate returns the measure of a [vi.Certificate], which bounds the gap of
// a run's average on a monotone problem. It is NaN where the bound is infinite,
// as it can be on an unbounded set, and until a step has a Lambda.
func Certificate() Measure {
	return Measure{"certificate", func(p *problems.Problem) func(*vi.Iteration) float64 {
		var c vi.Certificate
		return func(it *vi.Iteration) float64 {
			if c.Record(it) != nil {
				return math.NaN()
			}
			gap, err := c.Gap(p.Problem)
			if err != nil {
				return math.NaN()
			}
			return gap
		}
	}}
}

// Inexactness returns a study of VIJI with true constants on a smooth problem
// in a box, with errors of norm δ in the Jacobian, from 0 up to L₀. Each run's
// certificate stands beside the theorem's bound, 16√2·(LD³/T^1.5 + δD²/T).
func Inexactness() (Experiment, error) {
	e, err := study("VIJI with an error δ in the Jacobian")
	if err != nil {
		return Experiment{}, err
	}
	p := e.Problems[0]
	L, D := p.Lipschitz[1], set.Diameter(p.Set)
	for _, c := range []struct {
		name  string
		share float64 // of L₀
	}{{"δ = 0", 0}, {"δ = L0/1000", 1e-3}, {"δ = L0/100", 1e-2}, {"δ = L0/10", 1e-1}, {"δ = L0", 1}} {
		delta := c.share * p.Lipschitz[0]
		e.Methods = append(e.Methods, Method{
			Name:   c.name,
			Method: vi.VIJI{L: L, Delta: delta, Jacobian: perturbed(p.F.(*ad.Operator).Clone(), delta)},
			Bound: func(iterations int) float64 {
				T := float64(iterations)
				return 16 * math.Sqrt2 * (L*D*D*D/(T*math.Sqrt(T)) + delta*D*D/T)
			},
		})
	}
	return e, nil
}

// Orders returns a study of Perseus of orders 1, 2 and 3, with true constants,
// on the problem of [Inexactness].
func Orders() (Experiment, error) {
	e, err := study("Perseus of orders 1, 2 and 3")
	if err != nil {
		return Experiment{}, err
	}
	for k, L := range e.Problems[0].Lipschitz {
		e.Methods = append(e.Methods, Method{Name: fmt.Sprint("order ", k+1), Method: vi.Perseus{Order: k + 1, L: L}})
	}
	return e, nil
}

func study(title string) (Experiment, error) {
	p, err := problems.SkewCubic(10, 0, 1)
	return Experiment{
		Title:    title,
		Problems: []*problems.Problem{p},
		Settings: vi.Settings{MaxIterations: 10_000, RunToLimit: true},
		Measure:  Certificate(),
	}, err
}

// perturbed adds δ times a cyclic shift, whose norm is 1, to op's Jacobian.
func perturbed(op *ad.Operator, delta float64) vi.JacobianFunc {
	return func(dst *mat.Dense, x []float64) {
		op.Jacobian(dst, x)
		for i := range x {
			j := (i + 1) % len(x)
			dst.Set(i, j, dst.At(i, j)+delta)
		}
	}
}
