package diagnose

import (
	"context"
	"slices"

	"github.com/viji-go/viji/vi/set"
)

const (
	// significant is the size, beside its terms, from which a row is not zero.
	significant = 1e-6
	// sameRate is how closely the growth rates of entries that scale together agree.
	sameRate = 1e-4
	// scaleTries is the number of groups of entries that a search tries to scale.
	scaleTries = 4
)

// FreeScale says that a solution stays one when some of its variables are all
// multiplied by one number. If they are prices, the model needs a numeraire: one
// price that is fixed.
type FreeScale struct{ Entries []int }

// FindFreeScale looks for two or more positive variables of the solution x that can
// all be multiplied by one number. It returns nil if it finds none. x includes any
// multipliers. It factors the Jacobian at most once, and gives up when ctx ends.
func FindFreeScale(ctx context.Context, f Operator, s set.Set, x []float64) (*FreeScale, error) {
	if ctx == nil {
		return nil, errNilContext
	}
	m, err := newMarket(f, s, x)
	if err != nil {
		return nil, err
	}
	direction, movable := make([]float64, len(x)), 0
	for i := range x {
		if x[i] > 0 && m.lower[i] < x[i] && x[i] < m.upper[i] {
			direction[i] = x[i] * (0.5 + m.rand.Float64())
			movable++
		}
	}
	if movable < 2 || !m.mayScale(ctx) {
		return nil, nil
	}
	groups := m.byRate(m.complete(ctx, direction))
	for _, group := range groups[:min(len(groups), scaleTries)] {
		if m.isHomogeneous(group) {
			return &FreeScale{group}, nil
		}
	}
	return nil, nil
}

// FindRelativePrices is [FindFreeScale] without a solution, for a solve that failed
// or sent its prices to 0. It looks at the form of F around start, which may leave
// out the multipliers, for variables of which only the ratios count.
func FindRelativePrices(ctx context.Context, f Operator, s set.Set, start []float64) (*FreeScale, error) {
	if ctx == nil {
		return nil, errNilContext
	}
	_, x, err := startIn(f, s, start)
	if err != nil {
		return nil, err
	}
	m, err := newMarket(f, s, x)
	if err != nil {
		return nil, err
	}
	if group := m.relativePrices(ctx, s); group != nil {
		return &FreeScale{group}, nil
	}
	return nil, nil
}

// Imbalance says that entry Index of x is fixed by equal bounds, and its row of F
// is Value, not zero. If it is a price, its market does not clear.
type Imbalance struct {
	Index int
	Value float64
	// Numeraire is true if the entry only sets the scale of others. By Walras' law
	// its row would then hold by itself, if every income were spent.
	Numeraire bool
}

// FindImbalance returns a fixed variable whose row is not zero at the solution x, or
// nil. Use it where the rows of F are equations. If they are the slopes of an
// objective, a fixed variable's row is a shadow price, and need not be zero.
//
// It ignores a variable that is plainly fixed on purpose, unless it is a numeraire:
// one that is fixed at 0, one whose row depends on no other variable, and a single
// entry of a vector.
func FindImbalance(ctx context.Context, f Operator, s set.Set, x []float64) (*Imbalance, error) {
	if ctx == nil {
		return nil, errNilContext
	}
	m, err := newMarket(f, s, x)
	if err != nil {
		return nil, err
	}
	suspects := m.unbalanced()
	for _, i := range suspects[:min(len(suspects), scaleTries)] {
		if m.setsScale(ctx, i) {
			return &Imbalance{i, m.fx[i], true}, nil
		}
	}
	if len(suspects) > 1 && m.setsScale(ctx, suspects...) { // several fixed prices
		return &Imbalance{suspects[0], m.fx[suspects[0]], false}, nil
	}
	for _, b := range m.Blocks {
		if b.Len() == 1 && slices.Contains(suspects, b.Offset) {
			return &Imbalance{b.Offset, m.fx[b.Offset], false}, nil
		}
	}
	return nil, nil
}
