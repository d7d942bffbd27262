package diagnose

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/jacobian"
	"github.com/viji-go/viji/vi/internal/scaling"
	"github.com/viji-go/viji/vi/internal/sensitivity"
	"github.com/viji-go/viji/vi/oracle"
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

// FindFreeScale returns such variables of x, at least two and all positive; or
// nil. x includes any multipliers. It factors the Jacobian at most once, and
// gives up when ctx ends.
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

// FindImbalance returns a fixed variable whose row does not hold at the solution
// x, or nil. It passes over equal bounds that are plainly a setting: a variable
// that is fixed at 0, or whose row depends on no other, or that is one entry of a
// vector, unless it is a numeraire. Use it where the rows of F are equations: if
// they are the slopes of an objective, a fixed variable's row is a shadow price.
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

// A market is a candidate that is searched for entries that scale as prices do.
type market struct {
	*candidate
	op       Operator
	rand     *rand.Rand
	terms    []float64 // the rough size of each row's terms
	tangents *sensitivity.Tangents
}

func newMarket(f Operator, s set.Set, x []float64) (*market, error) {
	c, err := newCandidate(f, s, x, 0)
	if err != nil {
		return nil, err
	}
	m := &market{candidate: c, op: f, rand: rand.New(rand.NewPCG(1, 2))}
	m.terms = rowSizes(f, x, x, m.rand)
	return m, nil
}

// rowSizes estimates Σⱼ|Jᵢⱼ||vⱼ| at x, for each row i, from random products.
func rowSizes(f Operator, x, v []float64, r *rand.Rand) []float64 {
	const probes = 3
	sizes, direction, product := make([]float64, len(x)), make([]float64, len(x)), make([]float64, len(x))
	for range probes {
		for j := range v {
			direction[j] = v[j] * r.NormFloat64()
		}
		f.JVP(product, x, direction)
		for i, p := range product {
			if kernel.Finite(p) {
				sizes[i] = max(sizes[i], math.Abs(p))
			}
		}
	}
	return sizes
}

func (m *market) isFixed(i int) bool { return m.lower[i] == m.upper[i] }

// unbalanced lists the fixed variables, other than zeros, whose rows depend on
// other variables and do not hold. The worst beside its terms is first.
func (m *market) unbalanced() (list []int) {
	movable, leftover := make([]float64, m.Dim), m.leftover()
	for i := range movable {
		if !m.isFixed(i) {
			movable[i] = 1
		} else if m.x[i] != 0 && math.Abs(m.fx[i]) > significant*m.terms[i]+leftover/math.Abs(m.x[i]) {
			list = append(list, i)
		}
	}
	if list == nil {
		return nil
	}
	coupling := rowSizes(m.op, m.x, movable, m.rand)
	list = slices.DeleteFunc(list, func(i int) bool { return coupling[i] == 0 })
	relative := func(i int) float64 { return math.Abs(m.fx[i]) / m.terms[i] }
	slices.SortStableFunc(list, func(i, j int) int { return cmp.Compare(relative(j), relative(i)) })
	return list
}

// leftover returns Σ|xⱼFⱼ| over the entries off their bounds, which a solve leaves
// small but not zero. By Walras' law, all of it may turn up in the numeraire's row.
func (m *market) leftover() (sum float64) {
	for j, x := range m.x {
		if m.lower[j] < x && x < m.upper[j] {
			sum += math.Abs(x * m.fx[j])
		}
	}
	return sum
}

// setsScale reports whether raising the fixed entries only scales a group of others.
func (m *market) setsScale(ctx context.Context, fixed ...int) bool {
	direction := make([]float64, m.Dim)
	for _, i := range fixed {
		direction[i] = m.x[i]
	}
	for _, group := range m.byRate(m.complete(ctx, direction)) {
		if slices.Contains(group, fixed[0]) {
			return len(group) > len(fixed) && m.isHomogeneous(group)
		}
	}
	return false
}

// complete is [sensitivity.Tangents.Complete] at x, with one factorisation for all calls.
func (m *market) complete(ctx context.Context, direction []float64) []float64 {
	if m.tangents == nil {
		m.tangents = newTangents(ctx, m.op, m.Set, m.x, m.fx, m.rand)
	}
	if m.tangents == nil {
		return nil
	}
	return m.tangents.Complete(direction)
}

type differentiable interface {
	oracle.Operator
	oracle.JVPer
}

// newJacobian returns nils if ctx has ended, or fx is not finite.
func newJacobian(ctx context.Context, f differentiable, s set.Set, fx []float64) (*scaling.Problem, *jacobian.Jacobian) {
	source := jacobian.Source{JVP: f.JVP}
	source.Cost, _ = f.(oracle.CostReporter)
	if structured, ok := f.(oracle.StructuredJacobianer); ok {
		source.Structured = structured.StructuredJacobian
		source.Sparsity, _ = f.(oracle.SparsityReporter)
	}
	problem := scaling.NewProblem(f, s)
	jac, err := jacobian.New(problem, source, jacobian.Automatic, ctx.Err)
	if err != nil || ctx.Err() != nil || !kernel.AllFinite(fx) {
		return nil, nil
	}
	return problem, jac
}

// newTangents returns nil where [newJacobian] does.
func newTangents(ctx context.Context, f differentiable, s set.Set, x, fx []float64, r *rand.Rand) *sensitivity.Tangents {
	problem, jac := newJacobian(ctx, f, s, fx)
	if jac == nil {
		return nil
	}
	return new(sensitivity.NewTangents(problem, jac, slices.Clone(x), slices.Clone(fx), r))
}

// byRate groups the positive entries of x by the rate moveᵢ/xᵢ at which they grow.
// It leaves out those that stand still or alone, and puts the largest group first.
func (m *market) byRate(move []float64) (groups [][]int) {
	rate := func(i int) float64 { return move[i] / m.x[i] }
	var growing []int
	for i := range move {
		if m.x[i] > 0 && math.Abs(rate(i)) > sameRate {
			growing = append(growing, i)
		}
	}
	slices.SortFunc(growing, func(i, j int) int { return cmp.Compare(rate(i), rate(j)) })
	for len(growing) > 0 {
		n, first := 1, rate(growing[0])
		for n < len(growing) && rate(growing[n])-first <= sameRate*math.Abs(first) {
			n++
		}
		if n > 1 {
			groups = append(groups, slices.Sorted(slices.Values(growing[:n])))
		}
		growing = growing[n:]
	}
	slices.SortStableFunc(groups, func(a, b []int) int { return len(b) - len(a) })
	return groups
}

// isHomogeneous doubles a group of entries, and reports whether each row of F then
// is a quantity, which stays, or a sum of money, which doubles.
func (m *market) isHomogeneous(group []int) bool {
	y, fy := slices.Clone(m.x), make([]float64, m.Dim)
	for _, i := range group {
		y[i] *= 2
	}
	m.f.Eval(fy, y)
	for i, before := range m.fx {
		scales := func(factor float64) bool {
			return math.Abs(fy[i]-factor*before) <= significant*(m.terms[i]+math.Abs(before))
		}
		isSetting := m.isFixed(i) && y[i] == m.x[i]
		if !isSetting && !scales(1) && !scales(2) {
			return false
		}
	}
	return true
}
