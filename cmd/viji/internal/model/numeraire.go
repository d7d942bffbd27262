package model

import (
	"context"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/finding"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/diagnose"
)

// drift is the factor by which a price must have moved from its start to have
// collapsed or run off.
const drift = 1e3

// maxUnknownsToScale limits the converged models whose form is searched for
// relative prices, which takes a dense Jacobian.
const maxUnknownsToScale = 1000

// lostScale returns the prices that have no numeraire, if the solve failed or let
// some variable drift. Newton's method does that: shrinking all prices shrinks F.
func (m *Model) lostScale(ctx context.Context, start []float64, res *vi.Result) *diagnose.FreeScale {
	suspect := res.Status != vi.Converged
	for _, v := range m.variables {
		for k := 0; k < v.shape.len() && !suspect && len(res.X) <= maxUnknownsToScale; k++ {
			x := res.X[v.offset+k]
			suspect = hasDrifted(start[v.offset+k], x) || x == v.lower.at(k) && x < v.upper.at(k)
		}
	}
	if !suspect || m.file.Optimises() || m.Problem.Prox != nil {
		return nil
	}
	ctx, cancel := finding.Limit(ctx, res)
	defer cancel()
	free, _ := diagnose.FindRelativePrices(ctx, m.op, m.Problem.Set, start) // the solve took the same input
	return free
}

func hasDrifted(from, to float64) bool { return to <= from/drift || to > max(1, from)*drift }

// solveWithNumeraire solves with entry i held at its start, and then confirms the
// answer with the entry let go. It returns nil if either fails.
func (m *Model) solveWithNumeraire(ctx context.Context, start []float64, i int, o Options) *vi.Result {
	variables, price := m.variablesInOrder(), start[i]
	k := slices.IndexFunc(variables, func(v *variable) bool { return i < v.offset+v.shape.len() })
	held := *variables[k]
	if price <= 0 {
		price = max(1, held.lower.at(i-held.offset))
	}
	for _, bound := range []*field{&held.lower, &held.upper} {
		entries := make([]float64, held.shape.len())
		for j := range entries {
			entries[j] = bound.at(j)
		}
		entries[i-held.offset], bound.entries = price, entries
	}
	variables[k] = &held
	first, err := vi.Solve(ctx, vi.Problem{F: m.op, Set: productOf(variables)}, start, &o.Settings, o.Method)
	if err != nil {
		return nil
	}
	res, err := vi.Solve(ctx, m.Problem, first.Point, &o.Settings, o.Method)
	if err != nil || res.X[i] < price/2 {
		return nil
	}
	addStats(&res.Stats, first.Stats)
	return res
}

// addStats adds the counts that are reported.
func addStats(sum *vi.Stats, s vi.Stats) {
	sum.Iterations += s.Iterations
	sum.Evals += s.Evals
	sum.JVPs += s.JVPs
	sum.Jacobians += s.Jacobians
	sum.Runtime += s.Runtime
}
