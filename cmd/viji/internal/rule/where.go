package rule

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
)

// Where reads conditions of the form COLUMN=VALUE. It refuses those that the data shows to be impossible.
func (e *Enforcer) Where(conditions []string) (cells []Cell, err error) {
	for _, text := range conditions {
		cell, err := e.cell(text)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", spelling.Quote(text), err)
		}
		for _, earlier := range cells {
			switch {
			case earlier.Column == cell.Column && !earlier.matches(cell.Value):
				return nil, fmt.Errorf("%s: no row can have both", e.describe([]Cell{earlier, cell}))
			case e.plan.excludes(earlier, cell):
				return nil, fmt.Errorf("%s: no row of the data has both, though many have each", e.describe([]Cell{earlier, cell}))
			}
		}
		if !slices.ContainsFunc(cells, func(earlier Cell) bool { return earlier.Column == cell.Column }) {
			cells = append(cells, cell)
		}
	}
	return cells, nil
}

// cell splits a condition at the first = that follows a column's name, as both sides may hold one.
func (e *Enforcer) cell(text string) (Cell, error) {
	for at, r := range text {
		if r != '=' {
			continue
		}
		if j, err := findColumn(e.columns, strings.TrimSpace(text[:at])); err == nil {
			v, err := parseValue(e.columns, j, text[at+1:])
			if err != nil {
				return Cell{}, err
			}
			return Cell{j, v}, e.checkValue(j, v)
		}
	}
	name, _, found := strings.Cut(text, "=")
	if !found || strings.TrimRight(name, "<>!") != name {
		return Cell{}, fmt.Errorf("it must be COLUMN=VALUE, such as %s=…", mixed.Label(e.columns, 0))
	}
	_, err := findColumn(e.columns, strings.TrimSpace(name))
	return Cell{}, err
}

func (e *Enforcer) checkValue(j int, v float64) error {
	c, name := &e.columns[j], mixed.Label(e.columns, j)
	switch r, known := e.plan.Ranges[j]; {
	case math.IsNaN(v) && len(c.Gaps) == 0:
		return fmt.Errorf("%s has no gaps", name)
	case math.IsNaN(v):
	case known && !r.has(v):
		return fmt.Errorf("%s runs from %s to %s", name, c.Format(r.Low), c.Format(r.High))
	case c.Round(v) != v:
		return fmt.Errorf("%s has no such value; the nearest is %s", name, c.Format(c.Round(v)))
	}
	return nil
}

func (e *Enforcer) describe(cells []Cell) string {
	var parts []string
	for _, c := range cells {
		parts = append(parts, spelling.Quote(mixed.Label(e.columns, c.Column)+"="+e.columns[c.Column].Format(c.Value)))
	}
	return strings.Join(parts, " and ")
}
