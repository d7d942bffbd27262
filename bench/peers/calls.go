package main

import (
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/problems"
)

// What a row asks of an operator.
const (
	value      = "F"
	jvp        = "JVP"
	jacobian   = "Jacobian"
	second     = "2nd derivative"
	third      = "3rd derivative"
	firstValue = "graph to first F"
)

const paperRho = 1e-3

// rounding allows for sums taken in another order, and no more.
var rounding = tolerance{ofLargest: 1e-11}

func cubicCall(d int, action string) (*work, error) {
	p, err := problems.Cubic(d, paperRho)
	if err != nil {
		return nil, err
	}
	rng := seeded()
	x, v := normal(rng, 1, 2*d), normal(rng, 1, 2*d)
	w := operatorCall(p.F.(*ad.Operator), action, x.Values, v.Values)
	w.task = task{Model: "cubic", Action: action, Inputs: map[string]array{"rho": scalar(paperRho), "x": x, "v": v}}
	return w, nil
}

// operatorCall moves the point before each call, since an operator would
// otherwise reuse its work at the last one.
func operatorCall(op *ad.Operator, action string, at, v []float64) *work {
	n := op.Dim()
	x, dst := append([]float64(nil), at...), make([]float64, n)
	var call func() error
	switch action {
	case value:
		call = func() error { x[0] = -x[0]; op.Eval(dst, x); return nil }
	case jvp:
		call = func() error { x[0] = -x[0]; op.JVP(dst, x, v); return nil }
	case second:
		call = func() error { x[0] = -x[0]; op.Derivative(dst, x, v, v); return nil }
	case third:
		call = func() error { x[0] = -x[0]; op.Derivative(dst, x, v, v, v); return nil }
	case jacobian:
		dst = make([]float64, n*n)
		matrix := mat.NewDense(n, n, dst)
		call = func() error { x[0] = -x[0]; op.Jacobian(matrix, x); return nil }
	}
	return &work{call: call, tolerance: rounding, value: func() ([]float64, error) {
		x[0] = -at[0]
		return dst, call()
	}}
}

// float32Call is operatorCall for F in float32.
func float32Call(op *ad.Operator, at []float64) *work {
	x, dst := make([]float32, len(at)), make([]float32, len(at))
	kernel.Convert(x, at)
	call := func() error { x[0] = -x[0]; op.Eval32(dst, x); return nil }
	// Rounding can move a ReLU across its kink, and so change one example's share of a gradient.
	return &work{call: call, tolerance: tolerance{ofNorm: 1e-3}, value: func() ([]float64, error) {
		x[0] = -float32(at[0])
		err, wide := call(), make([]float64, len(dst))
		kernel.Convert(wide, dst)
		return wide, err
	}}
}
