package model

// A rule says how the entries of a value come from those of its operands.
type rule struct {
	// from gives, for each entry, the entry of the one operand that it copies.
	from     func() []int
	isGather bool // from costs nothing, and the value is a vector
	// into gives, for each entry of an operand, the one entry that it affects.
	into func(operand int) []int
	// redo applies the operation to other operands. Without into it is entrywise,
	// and without redo, into is a sum.
	redo func(operands []*value) (*value, error)
	// expand gives the same entries by operations that have other rules.
	expand func() (*value, error)
}

// attach gives the rule to the result of an operation, unless that failed.
func (r rule) attach(v *value, err error) (*value, error) {
	if err != nil {
		return nil, err
	}
	v.rule = r
	return v, nil
}

// run is the rule of a value that is n entries of its operand, from the first on.
func run(first, n int) rule {
	return rule{from: func() []int {
		at := make([]int, n)
		for i := range at {
			at[i] = first + i
		}
		return at
	}}
}

// endToEnd is the rule of a value that is the entries of the parts, in order.
func endToEnd(parts []*value) rule {
	var starts []int
	return rule{into: func(k int) []int {
		for n := len(starts); n <= k; n++ {
			starts = append(starts, 0)
			if n > 0 {
				starts[n] = starts[n-1] + parts[n-1].shape.len()
			}
		}
		return run(starts[k], parts[k].shape.len()).from()
	}}
}

// transposed is the rule of the transpose of a matrix.
func transposed(s shape) rule {
	return rule{from: func() []int {
		at := make([]int, s.len())
		for i := range at {
			at[i] = i%s[0]*s[1] + i/s[0]
		}
		return at
	}}
}

// withoutAxis returns where each entry of an array goes when an axis is reduced.
func withoutAxis(s shape, axis int) []int {
	into, after := make([]int, s.len()), s[axis+1:].len()
	for i := range into {
		into[i] = i/(after*s[axis])*after + i%after
	}
	return into
}
