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
