package ampl

import (
	"context"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/finding"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/diagnose"
	"github.com/viji-go/viji/vi/system"
)

// doubts says which rows cannot all hold, or else why the answer is in doubt.
func (p *problem) doubts(ctx context.Context, result *system.Result) (conflict string, lines []string) {
	name := finding.Names(func(k int) string {
		if j := p.variableIndex[k]; j != none {
			return p.variableName(j)
		}
		return p.where(result, k)
	})
	row := func(k int) string {
		if i := result.Row[k]; i != none && p.rowIndex[i] != none {
			return p.rowName(p.rowIndex[i])
		}
		return name(k)
	}
	f, smooth := result.Problem.F.(diagnose.Operator)
	// A variable without a row is held only for this solve, so nothing follows for the model.
	searchable := smooth && !slices.Contains(result.Row, none) && result.Status != vi.CallLimit
	lines = name.Warnings(result.Warnings)
	if searchable && result.Status == vi.Converged {
		ctx, cancel := finding.Limit(ctx, result.Result)
		defer cancel()
		if free, _ := diagnose.FindFreeScale(ctx, f, result.Problem.Set, result.Point); free != nil {
			lines = append(lines, name.FreeScale(free))
		}
	} else if searchable {
		if conflict := name.Conflict(ctx, row, f, result.Problem.Set, p.start, result.Result); conflict != "" {
			return conflict, nil
		}
		ctx, cancel := finding.Limit(ctx, result.Result)
		defer cancel()
		if free, _ := diagnose.FindRelativePrices(ctx, f, result.Problem.Set, p.start); free != nil {
			lines = append(lines, name.FreeScale(free))
		}
	}
	for i := range lines {
		lines[i] = "warning: " + lines[i]
	}
	return "", lines
}
