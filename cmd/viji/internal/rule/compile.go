package rule

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
)

// longestRule, in characters, keeps the search for a column to solve for quick.
const longestRule = 4000

// A compiler gives a rule's tree its columns and kinds. It keeps the first mistake.
type compiler struct {
	columns []mixed.Column
	masked  map[int]string
	err     error
}

// compile returns a rule as a condition, or a [*formula.Error].
func compile(rule string, columns []mixed.Column) (*expr, error) {
	if len([]rune(rule)) > longestRule {
		return nil, &formula.Error{At: longestRule, Message: fmt.Sprintf("a rule may have %d characters", longestRule)}
	}
	text, masked, err := maskNames(rule, columns)
	if err != nil {
		return nil, err
	}
	tree, err := formula.Format(2).Parse(text)
	if err != nil {
		return nil, err
	}
	c := compiler{columns: columns, masked: masked}
	e := c.condition(tree)
	if len(e.columns()) == 0 {
		c.fail(tree, "it names no column")
	}
	return e, c.err
}

func (c *compiler) fail(n *formula.Node, format string, args ...any) *expr {
	if c.err == nil {
		c.err = &formula.Error{At: n.At, Message: fmt.Sprintf(format, args...)}
	}
	return constant(n, number, math.NaN())
}

func constant(n *formula.Node, k kind, x float64) *expr {
	return &expr{node: n, kind: k, column: -1, eval: func([]float64) value { return exactly(x) }}
}

func operation(n *formula.Node, k kind, eval func(row []float64) value, args ...*expr) *expr {
	e := &expr{node: n, kind: k, column: -1, eval: eval, args: args}
	if i := slices.IndexFunc(args, func(arg *expr) bool { return arg.kind == k && arg.like != nil }); i >= 0 {
		e.like = args[i].like
	}
	return e
}

func (c *compiler) expr(n *formula.Node) *expr {
	switch n.Kind {
	case formula.Number:
		return constant(n, number, n.Value)
	case formula.Name, formula.Label:
		return c.name(n)
	case formula.Negation:
		a := c.number(n.Args[0])
		return operation(n, number, func(row []float64) value { return arithmetic("-", value{}, a.eval(row)) }, a)
	case formula.Arithmetic:
		return c.arithmetic(n)
	case formula.Comparison:
		return c.comparison(n)
	case formula.Not:
		a := c.condition(n.Args[0])
		return operation(n, condition, func(row []float64) value { return arithmetic("-", truth(true), a.eval(row)) }, a)
	case formula.Logic:
		a, b, decisive := c.condition(n.Args[0]), c.condition(n.Args[1]), truth(n.Text == "or").x
		return operation(n, condition, func(row []float64) value { return logic(decisive, a.eval(row), b.eval(row)) }, a, b)
	case formula.Conditional:
		return c.conditional(n)
	case formula.Call:
		return c.call(n)
	}
	return c.fail(n, "a rule is about the cells of one row; it has no lists, sets or subscripts")
}

func (c *compiler) condition(n *formula.Node) *expr {
	e := c.expr(n)
	if e.kind != condition {
		c.fail(n, "this is %s; compare it with something, as in end > start", e.kind)
	}
	return e
}

// number also takes a condition, as 0 or 1.
func (c *compiler) number(n *formula.Node) *expr {
	e := c.expr(n)
	if e.kind != number && e.kind != condition {
		c.fail(n, "this is %s, where a number must stand", e.kind)
	}
	return e
}

func (c *compiler) name(n *formula.Node) *expr {
	name := cmp.Or(c.masked[n.At], n.Text)
	j, err := findColumn(c.columns, name)
	if err != nil {
		if word := strings.ToLower(name); word == "true" || word == "false" {
			return constant(n, condition, truth(word == "true").x)
		}
		return c.fail(n, "%v", err)
	}
	column := &c.columns[j]
	e, read := &expr{node: n, kind: category, column: j, like: column}, func(cell float64) value { return exactly(cell / unit(column)) }
	switch column.Kind {
	case mixed.Number:
		e.kind = number
	case mixed.Date:
		e.kind = date
		if !column.Date.HasDay() { // a duration or a time of day is a number of days
			e.kind = number
		}
	case mixed.Boolean:
		e.kind, read = condition, func(cell float64) value { return truth(column.Truth(cell)) }
	}
	e.eval = func(row []float64) value {
		if math.IsNaN(row[j]) {
			return value{gap: true}
		}
		return read(row[j])
	}
	return e
}

// pair compiles two formulas, of which one may be a constant in the other's spelling.
func (c *compiler) pair(first, second *formula.Node) (a, b *expr) {
	isColumn := func(n *formula.Node) bool { _, err := findColumn(c.columns, n.Text); return err == nil }
	if first.Kind == formula.Number || first.Kind == formula.Label && (!isColumn(first) || second.Kind == formula.Name) {
		b = c.expr(second)
		return c.beside(b, first), b
	}
	a = c.expr(first)
	return a, c.beside(a, second)
}

// beside compiles n. Text in quotes is a value like the other formula's if it can be, and else a column.
func (c *compiler) beside(other *expr, n *formula.Node) *expr {
	isCode := n.Kind == formula.Number && other.kind == category
	if other.like == nil || n.Kind != formula.Label && !isCode {
		return c.expr(n)
	}
	j := 0
	for &c.columns[j] != other.like {
		j++
	}
	v, err := parseValue(c.columns, j, n.Text)
	_, noColumn := findColumn(c.columns, n.Text)
	switch {
	case noColumn == nil && !isCode && (err != nil || other.like.Ordered()):
		return c.name(n)
	case err != nil:
		return c.fail(n, "%v", err)
	case math.IsNaN(v):
		return c.fail(n, "this is a gap; ask for one with missing(COLUMN)")
	case other.kind == condition:
		return constant(n, condition, truth(other.like.Truth(v)).x)
	}
	e := constant(n, other.kind, v/unit(other.like))
	e.like = other.like
	return e
}

func (c *compiler) arithmetic(n *formula.Node) *expr {
	a, b := c.pair(n.Args[0], n.Args[1])
	k := number
	switch aDate, bDate := a.kind == date, b.kind == date; {
	case a.kind == category || b.kind == category:
		return c.fail(n, "%s is for numbers and dates, and here is a category", n.Text)
	case n.Text == "+" && aDate != bDate, n.Text == "-" && aDate && !bDate:
		k = date
	case (aDate || bDate) && (n.Text != "-" || !aDate):
		return c.fail(n, "a date can only gain or lose a number of days, or be taken from another")
	}
	return operation(n, k, func(row []float64) value { return arithmetic(n.Text, a.eval(row), b.eval(row)) }, a, b)
}

func (c *compiler) comparison(n *formula.Node) *expr {
	a, b := c.pair(n.Args[0], n.Args[1])
	e := operation(n, condition, nil, a, b)
	e.eval, e.like = e.compare, nil
	switch {
	case (a.kind == date) != (b.kind == date):
		return c.fail(n, "this compares %s with %s; a date stands in quotes, as in '2024-12-31'", a.kind, b.kind)
	case (a.kind == category) != (b.kind == category):
		return c.fail(n, "this compares %s with %s", a.kind, b.kind)
	case a.kind == category && n.Text != "==" && n.Text != "!=":
		return c.fail(n, "categories have no order; compare them by == or !=")
	case a.kind == category:
		e.eval = func(row []float64) value {
			x, y := a.eval(row), b.eval(row)
			if x.gap || y.gap {
				return value{gap: true}
			}
			return truth((a.like.Format(x.x) == b.like.Format(y.x)) == (n.Text == "=="))
		}
	}
	c.checkHours(a, b)
	c.checkHours(b, a)
	return e
}

// checkHours refuses a comparison such as clock < 17. The number counts days, so every row would give the same answer.
func (c *compiler) checkHours(clock, limit *expr) {
	if c.err != nil || !clock.isWithinDay() || limit.columns() != nil {
		return
	}
	days := math.Abs(limit.eval(nil).x)
	if !(days >= 1) {
		return
	}
	example := "17:00"
	if days < 24 {
		example = mixed.DateFormat{}.Time(days * mixed.Day / 24).Format("15:04")
	}
	c.fail(limit.node, "a number beside a time of day counts days, not hours; a time stands in quotes, as in '%s'", example)
}

func (c *compiler) conditional(n *formula.Node) *expr {
	a, b := c.pair(n.Args[0], n.Args[2])
	test := c.condition(n.Args[1])
	if a.kind != b.kind || a.kind == category {
		return c.fail(n, "this chooses between %s and %s; both must be numbers, dates or conditions", a.kind, b.kind)
	}
	return operation(n, a.kind, func(row []float64) value {
		switch v := test.eval(row); {
		case v.gap || math.IsNaN(v.x):
			return v
		case v.x == 1:
			return a.eval(row)
		}
		return b.eval(row)
	}, a, test, b)
}
