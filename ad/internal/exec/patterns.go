package exec

import "github.com/viji-go/viji/ad/internal/ir"

// Some kernels compute several members of a loop at once, with the same roundings.

// absorbedIn returns the members that the kernels of later ones compute.
func absorbedIn(members []*value) map[*value]bool {
	absorbed := map[*value]bool{}
	for _, v := range members {
		slope, _ := tanhSlopeIn(v)
		for _, inner := range append(slope, productIn(v)) {
			absorbed[inner] = true
		}
	}
	return absorbed
}

// isPrivate reports whether v is a temporary of a loop, with one user.
func (v *value) isPrivate() bool { return v.store == nil && len(v.users) == 1 }

// productIn returns the product that the sum v computes along with itself, if any.
func productIn(v *value) *value {
	if v.Op != ir.Add || v.args[0].Len == 1 && v.args[1].Op != ir.Mul {
		return nil
	}
	for _, a := range v.args {
		scalarSum := v.args[0].Len == 1
		if (a.Op == ir.Mul || a.Op == ir.MulStrong) && a.isPrivate() && !hasTanhSlope(a) && (!scalarSum || a.args[0].Len == 1) {
			return a
		}
	}
	return nil
}

// tanhSlopeIn matches v with a·(1 − y²), a derivative that passes through y = tanh x. It returns
// the values that make up 1 − y², and a and y.
func tanhSlopeIn(v *value) (slope, factors []*value) {
	if v.Op != ir.MulStrong {
		return nil, nil
	}
	for i, sum := range v.args {
		negated := sum.besides(ir.Add, 1)
		if negated == nil {
			continue
		}
		if square := negated.besides(ir.Mul, -1); square != nil && square.isPrivate() && square.Op == ir.PowConst && square.Value == 2 {
			return []*value{sum, negated, square}, []*value{v.args[1-i], square.args[0]}
		}
	}
	return nil, nil
}

func hasTanhSlope(v *value) bool {
	slope, _ := tanhSlopeIn(v)
	return slope != nil
}

// besides returns x if v is private and is op of the number and x, and otherwise nil.
func (v *value) besides(op ir.Op, number float64) *value {
	if v.Op != op || !v.isPrivate() {
		return nil
	}
	if c, known := v.args[0].Constant(); !known || c != number || v.args[0].Len > 1 {
		return nil
	}
	return v.args[1]
}
