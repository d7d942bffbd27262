package vi

// Extragradient is Korpelevich's first-order method:
//
//	x = P(v − γF(v)),  v ← P(v − γF(x)).
//
// An iteration takes two calls of F and two projections. It converges for
// monotone F if γ < 1/L₀, where L₀ is the Lipschitz constant of F, but slowly
// if the problem is ill-conditioned. The iterate is v: a recorder sees the old
// v as V, the new one as X, and γ as Lambda.
type Extragradient struct {
	// Step is γ. If it is zero, γ is adjusted in each iteration so that
	// γ‖F(x) − F(v)‖ ≤ 0.9‖x − v‖.
	Step float64
}

// Start implements [Method].
func (m Extragradient) Start(run *Run) (Stepper, error) {
	size, err := newStepSize(run, "Extragradient", m.Step, 1)
	if err != nil {
		return nil, err
	}
	return &extragradient{run: run, size: size, v: run.X0, fv: run.F0, x: run.newVector(), fx: run.newVector()}, nil
}

type extragradient struct {
	run          *Run
	size         *stepSize
	v, fv, x, fx []float64
}

func (e *extragradient) Step() (Step, error) {
	step, err := e.size.search(e.fx, e.lookAhead)
	if err != nil {
		return Step{}, err
	}
	e.run.ProjectStep(e.x, e.v, step, e.fx)
	e.v, e.x = e.x, e.v
	e.run.Eval(e.fv, e.v)
	return Step{V: e.x, X: e.v, FX: e.fv, Lambda: step}, nil
}

func (e *extragradient) lookAhead(step float64) secant {
	e.run.ProjectStep(e.x, e.v, step, e.fv)
	e.run.Eval(e.fx, e.x)
	return e.size.between(e.x, e.fx, e.v, e.fv)
}
