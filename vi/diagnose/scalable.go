package diagnose

import (
	"context"
	"math"

	"github.com/viji-go/viji/vi/internal/jacobian"
	"github.com/viji-go/viji/vi/oracle"
)

const (
	// maxSweeps bounds the passes over the Jacobian, so that they cost less than its factors.
	maxSweeps = 20
	// eulerSlack is the share of a row's terms that need not cancel. It is laxer than the test by doubling.
	eulerSlack = 10 * significant
)

// mayScale reports false if the signs and sizes of a sparse Jacobian show that no two entries can scale together.
// That takes no factors, and settles most models that have a numeraire, and most programs.
func (m *market) mayScale(ctx context.Context) bool {
	_, jac := newJacobian(ctx, m.op, m.Set, m.fx)
	if jac == nil || jac.Form() != jacobian.Sparse {
		return true
	}
	jac.Linearize(m.x, m.fx)
	b := jac.Entries()
	if b == nil || b.RowStart == nil {
		return true
	}
	growth, left := make([]float64, m.Dim), 0
	for i, x := range m.x {
		if x > 0 && !m.isFixed(i) {
			growth[i] = x
			left++
		}
	}
	for range maxSweeps {
		dropped := m.dropUncancelled(growth, b)
		left -= dropped
		if dropped == 0 || left < 2 {
			break
		}
	}
	return left >= 2
}

// span is the range of a sum of which any terms may be left out.
type span struct{ low, high float64 }

func (s *span) add(term float64) { s.low, s.high = s.low+min(term, 0), s.high+max(term, 0) }

// dropUncancelled clears the entries of growth that are in no group, and counts them. By Euler's theorem, the sum
// of Bᵢⱼxⱼ over a group is 0 or Fᵢ in each row. So an entry is out if all terms of the other sign cannot cancel its own.
func (m *market) dropUncancelled(growth []float64, b *oracle.Structured) (dropped int) {
	lowRank := make([]span, m.Dim)
	for k := range b.Rank {
		u, v := b.Term(k)
		var sum span
		for j, vj := range v {
			sum.add(vj * growth[j])
		}
		for i, ui := range u {
			lowRank[i].add(ui * sum.low)
			lowRank[i].add(ui * sum.high)
		}
	}
	for i, sum := range lowRank {
		if m.isFixed(i) {
			continue
		}
		from, to := b.RowStart[i], b.RowStart[i+1]
		for p := from; p < to; p++ {
			sum.add(b.Val[p] * growth[b.Col[p]])
		}
		slack := 2*math.Abs(m.fx[i]) + eulerSlack*max(m.terms[i], sum.high-sum.low)
		for p := from; p < to; p++ {
			if term := b.Val[p] * growth[b.Col[p]]; term+sum.low > slack || term+sum.high < -slack {
				growth[b.Col[p]] = 0
				dropped++
			}
		}
	}
	return dropped
}
