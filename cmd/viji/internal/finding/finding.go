// Package finding asks package diagnose about the end of a solve, and words the
// answers in the user's names, for model files and for .nl files alike.
package finding

import (
	"context"
	"fmt"
	"strings"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/diagnose"
)

// Names gives the user's name for an entry of the variables and multipliers.
type Names func(index int) string

// maxNames is the number of entries or arrays that a message names.
const maxNames = 6

// list names the entries. If they are many, it counts those of each array.
func (name Names) list(entries []int) string {
	var names []string
	counts := map[string]int{}
	for _, i := range entries {
		text := name(i)
		if len(entries) > maxNames {
			text, _, _ = strings.Cut(text, "[")
		}
		if counts[text] == 0 {
			names = append(names, text)
		}
		counts[text]++
	}
	for k, text := range names {
		if counts[text] > 1 {
			names[k] = fmt.Sprintf("%s (%d entries)", text, counts[text])
		}
	}
	if len(names) > maxNames {
		names = append(names[:maxNames], fmt.Sprintf("%d more", len(names)-maxNames))
	}
	last := len(names) - 1
	if last == 0 {
		return names[0]
	}
	return strings.Join(names[:last], ", ") + " and " + names[last]
}

// Warnings words the solver's warnings.
func (name Names) Warnings(list []vi.Warning) (texts []string) {
	for _, w := range list {
		w.Entry.Name = name(w.Entry.Index)
		text := w.String()
		if w.Kind == vi.Gain {
			text += "; check minimize and maximize, or try another start"
		}
		texts = append(texts, text)
	}
	return texts
}

// FreeScale words a missing numeraire.
func (name Names) FreeScale(f *diagnose.FreeScale) string {
	return fmt.Sprintf("%s can all be multiplied by one number, so only their ratios are determined; "+
		"if they are prices, fix one as the numeraire", name.list(f.Entries))
}

// Imbalance words the row of a fixed variable that does not hold.
func (name Names) Imbalance(f *diagnose.Imbalance) string {
	meaning := "if it is a price, its market does not clear"
	if f.Numeraire {
		meaning = "it only sets the scale of other prices, so its market should clear by itself; look for income that is not spent, or spent twice"
	}
	return fmt.Sprintf("%s is fixed, and its row is %.3g, not 0: %s", name(f.Index), f.Value, meaning)
}

// NoSolution words the solver's proof that there is none.
func (name Names) NoSolution(proof *vi.NoSolutionError, hasPlayers bool) string {
	var entries []int
	for i, weight := range proof.Ray {
		if weight != 0 {
			entries = append(entries, i)
		}
	}
	switch {
	case !proof.Infeasible && hasPlayers:
		return fmt.Sprintf("the model is unbounded: it always pays to go further in %s", name.list(entries))
	case !proof.Infeasible:
		return fmt.Sprintf("there is no solution: no point meets the rows of %s", name.list(entries))
	case len(entries) == 1:
		return fmt.Sprintf("the constraint %s cannot hold", name.list(entries))
	}
	return fmt.Sprintf("the constraints %s cannot all hold", name.list(entries))
}

// Conflict says which constraints or rows cannot all hold, if that is why the solve
// from start failed. Otherwise it returns "". If rows is nil, each row has the name
// of its own variable or multiplier.
func (name Names) Conflict(ctx context.Context, rows Names, f diagnose.Operator, s vi.Set, start []float64, res *vi.Result) string {
	switch res.Status {
	case vi.Converged, vi.Canceled, vi.NotFinite:
		return ""
	default:
	}
	ctx, cancel := limit(ctx, res, conflictWork)
	defer cancel()
	if ctx.Err() != nil {
		return ""
	}
	c, _ := diagnose.FindConflict(ctx, f, s, start) // the solve took the same input
	if c == nil {
		return ""
	}
	one, many := "the constraint %s cannot hold", "the constraints %s cannot all hold"
	if rows == nil {
		rows = name
		if c.Rows[0] < len(res.X) {
			one, many = "the row of %s cannot hold", "the rows of %s cannot all hold"
		}
	}
	text := fmt.Sprintf(one, rows.list(c.Rows))
	if len(c.Rows) > 1 {
		text = fmt.Sprintf(many, rows.list(c.Rows))
	}
	if len(c.Bounds) > 0 {
		text += " within the bounds of " + name.list(c.Bounds)
	}
	return text
}
