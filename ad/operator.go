package ad

// Operator is a compiled map F from Rⁿ to Rⁿ with exact derivatives. It has
// every ability that package vi/oracle names for an operator.
//
// It is not safe for concurrent use, but its clones are independent.
type Operator struct {
	function
	filler    *filler
	interrupt func() bool // may be nil
}

// Clone returns an operator that shares op's compiled programs, and has its own
// data and scratch space.
func (op *Operator) Clone() *Operator { return &Operator{function: *op.clone()} }
