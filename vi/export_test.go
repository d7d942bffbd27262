package vi

// Broken is VIJI with its rule or its dual step spoilt, to show that the tests
// of the theorems can fail.
type Broken struct {
	VIJI
	DualStep float64 // multiplies c
	Shift    float64 // multiplies the model's regularisation
}

func (b Broken) Start(run *Run) (Stepper, error) {
	e, err := b.start(run, "Broken", vijiVariant)
	if err != nil {
		return nil, err
	}
	e.rule.c *= b.DualStep
	e.rule.eta *= b.Shift
	e.rule.shiftL *= b.Shift
	return e, nil
}
