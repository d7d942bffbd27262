// Package rule makes conditions such as end > start hold in every generated row of a table,
// and picks the rows that have some given values.
//
// Dropping the rows that break a rule would bend the columns' distributions, and leave
// no row of an equation. So a [Plan] computes one column of a rule from the others
// where that is better, and only what still breaks a rule is dropped.
package rule

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
)

// A clause is a rule, or one of the parts that "and" joins in it.
type clause struct {
	*expr
	rule string
}

// holds is true also if a gap leaves the answer open, as in an SQL constraint.
func (c clause) holds(row []float64) bool {
	v := c.eval(row)
	return v.gap || v.x == 1
}

// parse returns the clauses of the rules, or an error with the place of a mistake.
func parse(rules []string, columns []mixed.Column) (clauses []clause, err error) {
	for _, text := range rules {
		e, err := compile(text, columns)
		if mistake, ok := errors.AsType[*formula.Error](err); ok {
			return nil, fmt.Errorf("the rule %s, at character %d: %w", spelling.Quote(text), mistake.At+1, err)
		}
		for _, part := range e.conjuncts() {
			clauses = append(clauses, clause{part, text})
		}
	}
	return clauses, nil
}

// check returns an error that names the first row to break the clause.
func (c clause) check(data *mixed.Table) error {
	first, broken := 0, 0
	for i, row := range rowsOf(data, c.columns()) {
		if c.holds(row) {
			continue
		}
		if broken == 0 {
			first = i
		}
		broken++
	}
	if broken == 0 {
		return nil
	}
	var cells []string
	for _, j := range c.columns() {
		cells = append(cells, mixed.Label(data.Columns, j)+" is "+spelling.Quote(data.Columns[j].Format(data.Values[j][first])))
	}
	const mostCells = 8
	if len(cells) > mostCells {
		cells = append(cells[:mostCells], "…")
	}
	count := "no other row does"
	if broken > 1 {
		count = fmt.Sprintf("%d of the %d rows do", broken, data.Len())
	}
	return fmt.Errorf("line %d (row %d) breaks the rule %s: %s; %s", data.Lines[first], first+1, spelling.Quote(c.rule), strings.Join(cells, ", "), count)
}

// rowsOf yields each row in one reused slice, with only the given columns filled in.
func rowsOf(t *mixed.Table, columns []int) iter.Seq2[int, []float64] {
	return func(yield func(int, []float64) bool) {
		row := make([]float64, len(t.Values))
		for i := range t.Len() {
			for _, j := range columns {
				row[j] = t.Values[j][i]
			}
			if !yield(i, row) {
				return
			}
		}
	}
}

// columnsOf returns the columns that the clauses name, in order.
func columnsOf(clauses []clause) (columns []int) {
	for _, c := range clauses {
		columns = append(columns, c.columns()...)
	}
	slices.Sort(columns)
	return slices.Compact(columns)
}
