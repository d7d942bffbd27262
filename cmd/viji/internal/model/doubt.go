package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/viji-go/viji/vi"
)

// doubts says why a converged answer may not be the one that was meant.
func (m *Model) doubts(ctx context.Context, a *Answer, tol float64) string {
	warnings := []string{m.scope.crossed, cmp.Or(m.convexityWarning(ctx, a, tol), m.flatnessWarning(a, tol))}
	return strings.Join(slices.DeleteFunc(warnings, func(s string) bool { return s == "" }), "; also, ")
}

// flatnessWarning looks for an entry that F still pushes, however gently, after
// it has moved by its own size. Then the tolerance was met only because F is
// small, as where log(x) is maximised, or a formula is in tiny units.
func (m *Model) flatnessWarning(a *Answer, tol float64) string {
	const tries = 4
	type move struct {
		entry     int
		to, force float64
	}
	var moves []move // those with the most force
	for k, v := range m.variables {
		q := a.Quantities[k]
		for i, x := range q.Values {
			f := q.Operator[i]
			to := x - math.Copysign(max(1, math.Abs(x)), f)
			if f == 0 || v.kind != "" || to < v.lower.at(i) || to > v.upper.at(i) {
				continue
			}
			if moves = append(moves, move{v.offset + i, to, f}); len(moves) > 1 {
				slices.SortFunc(moves, func(a, b move) int { return cmp.Compare(math.Abs(b.force), math.Abs(a.force)) })
				moves = moves[:min(len(moves), tries)]
			}
		}
	}
	point, f := slices.Clone(a.Point), make([]float64, len(a.Point))
	for _, c := range moves {
		point[c.entry] = c.to
		if m.op.Eval(f, point); f[c.entry]/c.force > 0 && math.Abs(f[c.entry]) <= tol {
			if residual, err := vi.Residual(m.Problem, point); err == nil && residual <= tol {
				return fmt.Sprintf("the tolerance is also met with %s at %.3g, and the operator still pushes it on; "+
					"there may be no solution, or its formula's values are too small for --tol", m.EntryName(c.entry), c.to)
			}
		}
		point[c.entry] = a.Point[c.entry]
	}
	return ""
}
