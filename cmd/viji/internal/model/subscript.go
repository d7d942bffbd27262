package model

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
	"github.com/viji-go/viji/cmd/viji/internal/model/index"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
)

// A reference is an array with subscripts.
type reference struct {
	name       string
	array      *value
	subscripts []*formula.Node
}

// reference resolves the array of an Index node. A[i][j] is A[i, j].
func (e evaluator) reference(n *formula.Node) (r reference, err error) {
	base := n
	for ; base.Kind == formula.Index; base = base.Args[0] {
		r.subscripts = slices.Concat(base.Args[1:], r.subscripts)
	}
	r.name = "this"
	switch {
	case base.Kind == formula.Name:
		r.name = base.Text
		r.array, err = e.lookup(base.Text)
	case e.usesIndex(base):
		err = errors.New("this has one number for each index already, and takes no brackets")
	default:
		r.array, err = e.over(index.Unit).eval(base)
	}
	if err == nil && r.array.set != nil {
		err = fmt.Errorf("%s is a set, and has no entries; write a label in quotes", r.name)
	}
	return r, e.within(base, err)
}

// subscripted returns the entries that an Index node names.
func (e evaluator) subscripted(n *formula.Node) (*value, error) {
	r, err := e.reference(n)
	if err != nil {
		return nil, err
	}
	if r.array.to != nil {
		c, _, err := e.labelled(n)
		if err != nil {
			return nil, err
		}
		return e.numbersOf(c)
	}
	if s, _ := r.array.layout(); !e.hasIndices() && len(r.subscripts) < len(s) {
		return e.block(r)
	}
	slots, err := e.slots(r)
	if err != nil {
		return nil, err
	}
	stored, err := e.folded(r.array)
	if err != nil {
		return nil, err
	}
	v, err := e.pick(stored, slots)
	if err != nil || e.hasIndices() {
		return v, err
	}
	return e.reshaped(v, nil), nil
}

// block returns the part of an array whose first indices are given.
func (e evaluator) block(r reference) (*value, error) {
	v, err := e.whole(r.array)
	for _, sub := range r.subscripts {
		var set *index.Set
		var at []int
		if err == nil {
			set, err = e.axisSet(v, 0)
		}
		if err == nil {
			at, err = e.positions(sub, set)
		}
		if err == nil {
			v, err = e.index(v, number(float64(at[0])))
		}
	}
	return v, err
}

// slots returns where each row's entry is stored, or index.None if it is not.
func (e evaluator) slots(r reference) ([]int, error) {
	s, _ := r.array.layout()
	if len(s) == 0 {
		return nil, errors.New("a scalar has no index")
	}
	if len(r.subscripts) != len(s) {
		return nil, fmt.Errorf("%s is %s, so it takes %s, and has %d here", r.name, e.describe(r.array), counted(len(s), "index", "indices"), len(r.subscripts))
	}
	columns := make([]index.Column, len(s))
	for axis, sub := range r.subscripts {
		set, err := e.axisSet(r.array, axis)
		if err != nil {
			return nil, err
		}
		at, err := e.positions(sub, set)
		if err != nil {
			return nil, err
		}
		columns[axis] = index.Column{Set: set, At: at}
	}
	keys := index.Encode(columns, e.frame.Len())
	if p := r.array.part; p != nil {
		return index.Search(p.keys, keys), nil
	}
	return keys, nil
}

func counted(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return strconv.Itoa(n) + " " + many
}

// labelled returns the label that n has in each row, if it is an index or a map.
func (e evaluator) labelled(n *formula.Node) (c index.Column, ok bool, err error) {
	if c, ok := e.frame.Column(n.Text); ok && n.Kind == formula.Name {
		return c, true, nil
	}
	r, slots := reference{name: n.Text}, make([]int, e.frame.Len())
	switch {
	case n.Kind == formula.Name:
		r.array, err = e.lookup(n.Text)
		ok = err == nil && r.array.to != nil && len(r.array.shape) == 0
	case n.Kind == formula.Index && n.Args[0].Kind == formula.Name:
		r, err = e.reference(n)
		ok = err == nil && r.array.to != nil
		if ok {
			slots, err = e.slots(r)
		}
	}
	if !ok || err != nil {
		return c, false, e.within(n, err)
	}
	for row, slot := range slots {
		if slot == index.None {
			return c, false, e.within(n, fmt.Errorf("the map %s has no label%s", r.name, e.forRow(row)))
		}
		slots[row] = int(r.array.known[slot])
	}
	return index.Column{Name: r.name, Set: r.array.to, At: slots}, true, nil
}

// positions returns the position along an axis that a subscript has in each row.
func (e evaluator) positions(n *formula.Node, axis *index.Set) ([]int, error) {
	if n.Kind == formula.Label {
		i, err := findLabel(axis, n.Text)
		return slices.Repeat([]int{i}, e.frame.Len()), e.within(n, err)
	}
	if _, isIndex := e.frame.Column(n.Text); n.Kind == formula.Name && !isIndex && e.define[n.Text] == nil && axis.Find(n.Text) != index.None {
		return nil, e.within(n, fmt.Errorf("unknown name %s; a label stands in quotes, as in '%s'", spelling.Quote(n.Text), n.Text))
	}
	c, steps, err := e.shifted(n)
	switch {
	case err != nil:
		return nil, err
	case c.Set == nil:
		return e.numbered(n, axis)
	case steps == nil:
		return e.translate(n, c, axis)
	case c.Set.Within(axis): // so k[t - 1] can reach a period that t itself leaves out
		c = index.Column{Name: c.Name, Set: axis, At: c.Set.Translate(c.At, axis)}
	case counts(c.Set) && counts(axis): // a step is 1 in both, so t = 1 … T reaches k[0] … k[T - 1]
		return e.numbered(n, axis)
	}
	moved := make([]int, len(c.At))
	for row, i := range c.At {
		to := float64(i) + steps[row]
		if to != math.Trunc(to) {
			return nil, e.within(n, fmt.Errorf("a lag must be a whole number, not %v%s", math.Abs(steps[row]), e.forRow(row)))
		}
		if to < 0 || to >= float64(c.Set.Len()) {
			return nil, e.within(n, e.offTheEnd(c, row, to < 0))
		}
		moved[row] = int(to)
	}
	c.At = moved
	return e.translate(n, c, axis)
}

// counts reports whether a set's labels are numbers that rise by 1; from 0 on
// an axis without a set, where a number is a position.
func counts(s *index.Set) bool {
	numbers := s.Numbers()
	for i, x := range numbers {
		if x != numbers[0]+float64(i) {
			return false
		}
	}
	return len(numbers) > 0 && (s.Name != "" || numbers[0] == 0)
}

func (e evaluator) offTheEnd(c index.Column, row int, isStart bool) error {
	end, sign, label := "end", "<", c.Set.Labels[c.At[row]]
	if isStart {
		end, sign = "start", ">"
	}
	if c.Set.Numbers() == nil {
		sign, label = "!=", "'"+label+"'"
	}
	return fmt.Errorf("this runs off the %s of %s%s; rule that out with a condition, such as if %s %s %s", end, describeSet(c.Set), e.forRow(row), c.Name, sign, label)
}

// shifted reads a subscript as a label and the steps from it, as in t − 1. The
// column has no set if the subscript is a plain number.
func (e evaluator) shifted(n *formula.Node) (c index.Column, steps []float64, err error) {
	if n.Kind != formula.Arithmetic || n.Text != "+" && n.Text != "-" {
		c, _, err = e.labelled(n)
		return c, nil, err
	}
	by := n.Args[1]
	c, steps, err = e.shifted(n.Args[0])
	if err == nil && c.Set == nil && n.Text == "+" {
		by = n.Args[0]
		c, steps, err = e.shifted(n.Args[1])
	}
	if err != nil || c.Set == nil {
		return c, nil, err
	}
	more, err := e.data(by, "a lag")
	if steps == nil {
		steps = make([]float64, e.frame.Len())
	}
	for row, step := range more {
		if n.Text == "-" {
			step = -step
		}
		steps[row] += step
	}
	return c, steps, err
}

// translate finds a column's labels along an axis.
func (e evaluator) translate(n *formula.Node, c index.Column, axis *index.Set) ([]int, error) {
	at := c.Set.Translate(c.At, axis)
	row := slices.Index(at, index.None)
	if row < 0 {
		return at, nil
	}
	label, advice := c.Set.Labels[c.At[row]], "check the order of the indices"
	if axis.Name != "" && slices.Max(at) != index.None {
		advice = fmt.Sprintf("run over %s, or add the condition %s in %[1]s", axis.Name, c.Name)
	}
	return nil, e.within(n, fmt.Errorf("%s is in %s, but %s has no label %s%s; %s",
		c.Name, describeSet(c.Set), describeSet(axis), spelling.Quote(label), spelling.Suggest(label, slices.Values(axis.Labels)), advice))
}

// numbered takes numbers as the labels of a set, or as positions on an axis without one.
func (e evaluator) numbered(n *formula.Node, axis *index.Set) ([]int, error) {
	numbers, err := e.data(n, "an index")
	at, length := make([]int, len(numbers)), float64(axis.Len())
	for row, x := range numbers {
		switch {
		case axis.Name != "":
			at[row] = axis.FindNumber(x)
			if at[row] == index.None {
				return nil, e.within(n, lacksLabel(axis, strconv.FormatFloat(x, 'f', -1, 64)))
			}
		case x != math.Trunc(x):
			return nil, e.within(n, fmt.Errorf("an index must be a whole number, not %v%s", x, e.forRow(row)))
		case x >= length || x < -length || x < 0 && e.usesIndex(n):
			return nil, e.within(n, fmt.Errorf("index %v is outside the axis%s; indices run from 0 to %v", x, e.forRow(row), length-1))
		default:
			at[row] = int(x+length) % axis.Len()
		}
	}
	return at, err
}

// data returns the number that n has in each row. It must not depend on a variable.
func (e evaluator) data(n *formula.Node, what string) ([]float64, error) {
	v, err := e.eval(n)
	if err != nil {
		return nil, err
	}
	entries, err := e.decide(v, what)
	return entries, e.within(n, err)
}

// decide returns a value's entry in each row, for a choice that shapes the model.
func (e evaluator) decide(v *value, what string) ([]float64, error) {
	if !e.hasIndices() && len(v.shape) > 0 {
		return nil, fmt.Errorf("%s must be one number, not %v", what, v.shape)
	}
	entries, err := e.evaluate(v, what)
	if err != nil {
		return nil, err
	}
	if v.param != "" {
		e.shaping = append(e.shaping, field{v, entries})
	}
	if len(v.shape) == 0 {
		entries = slices.Repeat(entries, e.frame.Len())
	}
	return entries, nil
}
