package rule

import (
	"math"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
)

// roundoff bounds the relative error of a cell in a formula. It allows for the 15 digits
// that a spreadsheet writes, so that 0.1 + 0.2 == 0.3.
const roundoff = 1e-14

// A value is what a formula gives for a row. Dates are in days, and truth is 0 or 1.
type value struct {
	x    float64 // NaN where the formula has no value, as for log(-1)
	size float64 // x may be off by roundoff times this
	gap  bool    // a gap leaves it open
}

func exactly(x float64) value { return value{x: x, size: math.Abs(x)} }

func truth(is bool) value {
	if is {
		return value{x: 1}
	}
	return value{}
}

// A kind is the type of a formula, as messages name it.
type kind string

const (
	number    kind = "a number"
	date      kind = "a date"
	category  kind = "a category"
	condition kind = "a condition"
)

// An expr is a formula whose names are columns.
type expr struct {
	node   *formula.Node
	kind   kind
	args   []*expr
	eval   func(row []float64) value
	column int           // that it names, or −1
	like   *mixed.Column // whose spelling a constant beside it has; may be nil
	// rounded is the side of an equation that need only be the other side at its
	// column's precision, as a tax in cents is. It is nil if they must be equal.
	rounded *expr
}

// unit returns how many of a column's values make 1 in a formula.
func unit(c *mixed.Column) float64 {
	if c.Kind == mixed.Date {
		return mixed.Day
	}
	return 1
}

// all returns e and every formula within it.
func (e *expr) all() []*expr {
	all := []*expr{e}
	for i := 0; i < len(all); i++ {
		all = append(all, all[i].args...)
	}
	return all
}

// columns returns those that e names, in order.
func (e *expr) columns() (columns []int) {
	for _, part := range e.all() {
		if part.column >= 0 {
			columns = append(columns, part.column)
		}
	}
	slices.Sort(columns)
	return slices.Compact(columns)
}

// isWithinDay reports whether e is a column of times of day, or the difference of two.
func (e *expr) isWithinDay() bool {
	isClock := func(e *expr) bool { return e.column >= 0 && e.like.Date.IsTimeOfDay() }
	return isClock(e) || e.node.Kind == formula.Arithmetic && e.node.Text == "-" && isClock(e.args[0]) && isClock(e.args[1])
}

func (e *expr) conjuncts() []*expr {
	if e.node.Kind == formula.Logic && e.node.Text == "and" {
		return append(e.args[0].conjuncts(), e.args[1].conjuncts()...)
	}
	return []*expr{e}
}

// comparesQuantities reports whether e compares numbers or dates by one of the signs.
func (e *expr) comparesQuantities(signs ...string) bool {
	return e.node.Kind == formula.Comparison && slices.Contains(signs, e.node.Text) && (e.args[0].kind == number || e.args[0].kind == date)
}

// roundable returns the side of an equation that is a column, if the other side
// multiplies, divides or calls a function. A sum needs no rounding.
func (e *expr) roundable() *expr {
	makesDigits := func(part *expr) bool {
		return part.node.Kind == formula.Call || part.node.Kind == formula.Arithmetic && part.node.Text != "+" && part.node.Text != "-"
	}
	for k, side := range e.args {
		if e.comparesQuantities("==") && side.column >= 0 && slices.ContainsFunc(e.args[1-k].all(), makesDigits) {
			return side
		}
	}
	return nil
}

func arithmetic(sign string, a, b value) value {
	v := value{gap: a.gap || b.gap}
	switch sign {
	case "+":
		v.x, v.size = a.x+b.x, a.size+b.size
	case "-":
		v.x, v.size = a.x-b.x, a.size+b.size
	case "*":
		v.x, v.size = a.x*b.x, a.size*math.Abs(b.x)+b.size*math.Abs(a.x)
	case "/":
		v.x = a.x / b.x
		v.size = (a.size + b.size*math.Abs(v.x)) / math.Abs(b.x)
	default:
		v.x = math.Pow(a.x, b.x)
		v.size = math.Abs(v.x) * (1 + math.Abs(b.x))
	}
	return v
}

// compare evaluates a comparison of quantities. Sides that differ only by the roundoff of their arithmetic are equal.
func (e *expr) compare(row []float64) value {
	left, right := e.args[0], e.args[1]
	a, b := left.eval(row), right.eval(row)
	tolerance := roundoff * (a.size + b.size)
	if left.args == nil && right.args == nil || math.IsInf(tolerance, 0) {
		tolerance = 0
	}
	equal := math.Abs(a.x-b.x) <= tolerance
	switch {
	case a.gap || b.gap:
		return value{gap: true}
	case math.IsNaN(a.x) || math.IsNaN(b.x):
		return value{x: math.NaN()}
	case e.rounded != nil && !equal:
		exact, c := a.x, e.rounded.like
		if e.rounded == left {
			exact = b.x
		}
		cell := row[e.rounded.column] // a tie may have gone either way
		return truth(c.Round((exact-tolerance)*unit(c)) == cell || c.Round((exact+tolerance)*unit(c)) == cell)
	}
	switch e.node.Text {
	case "==":
		return truth(equal)
	case "!=":
		return truth(!equal)
	case "<":
		return truth(!equal && a.x < b.x)
	case ">":
		return truth(!equal && a.x > b.x)
	case "<=":
		return truth(equal || a.x < b.x)
	}
	return truth(equal || a.x > b.x)
}

// logic is "or" if decisive is 1, and "and" if it is 0. One side may decide alone (Kleene's logic).
func logic(decisive float64, a, b value) value {
	switch {
	case !a.gap && a.x == decisive || !b.gap && b.x == decisive:
		return value{x: decisive}
	case a.gap || b.gap:
		return value{gap: true}
	}
	return value{x: min(a.x, b.x)} // they agree, or one is NaN
}

// pathTo returns the way from a comparison down to column j, as the argument to take at each
// step, if j stands once in it and under no sign but + − * /. Otherwise it returns nil.
func (e *expr) pathTo(j int) []int {
	var path []int
	for e.column != j {
		names := func(arg *expr) bool { return slices.Contains(arg.columns(), j) }
		k := slices.IndexFunc(e.args, names)
		invertible := path == nil || e.node.Kind == formula.Negation || e.node.Kind == formula.Arithmetic && e.node.Text != "^"
		if k < 0 || !invertible || slices.ContainsFunc(e.args[k+1:], names) {
			return nil
		}
		path, e = append(path, k), e.args[k]
	}
	if !e.like.Ordered() {
		return nil
	}
	return path
}

// solve returns the cell, at the end of the path, with which a comparison's left side exceeds
// its right by difference. It is rounded to its column, and NaN if there is none.
func (e *expr) solve(path []int, difference float64, row []float64) float64 {
	want := difference
	for _, k := range path {
		other := value{}
		if len(e.args) == 2 {
			other = e.args[1-k].eval(row)
		}
		switch sign := e.node.Text; {
		case other.gap:
			return math.NaN()
		case e.node.Kind == formula.Negation:
			want = -want
		case sign == "+":
			want -= other.x
		case sign == "*":
			want /= other.x
		case sign == "/" && k == 0:
			want *= other.x
		case sign == "/":
			want = other.x / want
		case k == 0: // of a difference, as a comparison is one
			want += other.x
		default:
			want = other.x - want
		}
		e = e.args[k]
	}
	if math.IsInf(want, 0) {
		return math.NaN()
	}
	return e.like.Round(want * unit(e.like))
}
