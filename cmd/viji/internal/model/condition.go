package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
	"github.com/viji-go/viji/cmd/viji/internal/model/index"
)

// A branch gives a value in the rows of a frame.
type branch func(evaluator) (*value, error)

func constant(c float64) branch { return func(evaluator) (*value, error) { return number(c), nil } }

// condition returns 1 where n holds, and 0 elsewhere. A number holds unless it is 0.
func (e evaluator) condition(n *formula.Node) (*value, error) { return e.descend(n, evaluator.test) }

func (e evaluator) test(n *formula.Node) (*value, error) {
	switch n.Kind {
	case formula.Comparison:
		return e.compare(n)
	case formula.Member:
		return e.member(n)
	case formula.Not, formula.Logic:
		first, err := e.condition(n.Args[0])
		if err != nil {
			return nil, err
		}
		second := func(e evaluator) (*value, error) { return e.condition(n.Args[1]) }
		switch n.Text {
		case "and":
			return e.choose(first, second, constant(0))
		case "or":
			return e.choose(first, constant(1), second)
		}
		return e.binary("==", first, number(0))
	}
	v, err := e.operation(n)
	if err != nil {
		return nil, err
	}
	return e.binary("!=", v, number(0))
}

func (e evaluator) compare(n *formula.Node) (*value, error) {
	a, b, err := e.labelSides(n)
	if err == nil && a == nil {
		var sides []*value
		sides, err = e.evalArgs(n)
		if err == nil {
			a, b = sides[0], sides[1]
		}
	}
	if err != nil {
		return nil, err
	}
	return e.binary(n.Text, a, b)
}

// labelSides returns the two sides of a comparison of labels as positions in one
// set. They are nil if the sides are to be compared as numbers.
func (e evaluator) labelSides(n *formula.Node) (a, b *value, err error) {
	var sides [2]index.Column
	for k, arg := range n.Args {
		if sides[k], _, err = e.labelled(arg); err != nil {
			return nil, nil, err
		}
	}
	for k, arg := range n.Args {
		if set := sides[1-k].Set; set != nil && sides[k].Set == nil && (arg.Kind == formula.Label || set.Numbers() == nil) {
			sides[k].Set = set
			if sides[k].At, err = e.positions(arg, set); err != nil {
				return nil, nil, err
			}
		}
	}
	s, t := sides[0].Set, sides[1].Set
	if s == nil || t == nil {
		return nil, nil, nil
	}
	if s.Numbers() != nil && t.Numbers() != nil {
		return e.known(index.Take(s.Numbers(), sides[0].At)), e.known(index.Take(t.Numbers(), sides[1].At)), nil
	}
	common, err := commonSet(n.Text, s, t)
	if err != nil {
		return nil, nil, err
	}
	return e.known(asFloats(s.Translate(sides[0].At, common))), e.known(asFloats(t.Translate(sides[1].At, common))), nil
}

// commonSet returns the set in which labels of s and t are compared.
func commonSet(sign string, s, t *index.Set) (*index.Set, error) {
	switch shared := func(label string) bool { return t.Find(label) != index.None }; {
	case t.Within(s):
		return s, nil
	case s.Within(t):
		return t, nil
	case !slices.ContainsFunc(s.Labels, shared):
		return nil, fmt.Errorf("%s and %s have no label in common, so this compares unlike things", describeSet(s), describeSet(t))
	case sign != "==" && sign != "!=":
		return nil, fmt.Errorf("labels have an order only within one set, and these are in %s and %s", s.Name, t.Name)
	}
	return s, nil
}

func asFloats(list []int) []float64 {
	floats := make([]float64, len(list))
	for i, k := range list {
		floats[i] = float64(k)
	}
	return floats
}

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func (e evaluator) member(n *formula.Node) (*value, error) {
	set, err := e.set(n.Args[1].Text)
	if err != nil {
		return nil, e.within(n.Args[1], err)
	}
	c, isLabel, err := e.labelled(n.Args[0])
	var at []int
	switch {
	case err != nil:
	case isLabel:
		at = c.Set.Translate(c.At, set)
	case n.Args[0].Kind == formula.Label:
		i, _ := findLabel(set, n.Args[0].Text) // to lack it is an answer
		at = []int{i}
	default:
		var numbers []float64
		numbers, err = e.data(n.Args[0], "a label")
		for _, x := range numbers {
			at = append(at, set.FindNumber(x))
		}
	}
	if err != nil {
		return nil, err
	}
	holds := make([]float64, len(at))
	for row, i := range at {
		holds[row] = truth(i != index.None)
	}
	return e.known(holds), nil
}

func (e evaluator) conditional(n *formula.Node) (*value, error) {
	holds, err := e.condition(n.Args[1])
	if err != nil {
		return nil, err
	}
	side := func(n *formula.Node) branch { return func(e evaluator) (*value, error) { return e.eval(n) } }
	return e.choose(holds, side(n.Args[0]), side(n.Args[2]))
}

// choose returns yes where the condition holds, and no elsewhere. If data decides
// that, each branch sees only its own rows, so a condition can guard a lag.
func (e evaluator) choose(holds *value, yes, no branch) (*value, error) {
	if holds.variable != "" || !e.hasIndices() && len(holds.shape) > 0 {
		a, errA := yes(e)
		b, errB := no(e)
		if errA != nil || errB != nil {
			return nil, cmp.Or(errA, errB)
		}
		return e.where([]*value{holds, a, b})
	}
	entries, err := e.decide(holds, "a condition")
	if err != nil {
		return nil, err
	}
	taken, others := index.Where(entries, isNonZero), index.Where(entries, func(x float64) bool { return x == 0 })
	a, errA := yes(e.over(e.frame.Take(taken)))
	b, errB := no(e.over(e.frame.Take(others)))
	switch {
	case errA != nil || errB != nil:
		return nil, cmp.Or(errA, errB)
	case len(others) == 0:
		return a, nil
	case len(taken) == 0:
		return b, nil
	}
	return e.assemble(len(entries), []*value{a, b}, [][]int{taken, others})
}

func isNonZero(x float64) bool { return x != 0 }

// where chooses in the graph, between its second and third argument.
func (g *graph) where(args []*value) (*value, error) {
	for k, a := range args {
		if b := args[(k+1)%len(args)]; !broadcasts(a.shape, b.shape) {
			return nil, mismatch("if … else", a.shape, b.shape)
		}
	}
	v, err := g.dense(ad.Where(g.use(args[0]), g.use(args[1]), g.use(args[2])), args...)
	for k := 0; k < len(args) && err == nil; k++ {
		v.rule.redo = g.where
		v.labels, err = g.broadcastLabels(v.shape, v, args[k])
	}
	return v, err
}

// filter returns the rows in which a condition on data holds.
func (e evaluator) filter(n *formula.Node) (index.Frame, error) {
	holds, err := e.condition(n)
	if err != nil {
		return e.frame, err
	}
	if holds.variable != "" {
		return e.frame, e.within(n, fmt.Errorf("which entries exist cannot depend on the variable %s; write A if CONDITION else 0 in the formula", holds.variable))
	}
	entries, err := e.decide(holds, "a condition")
	if err == nil && slices.ContainsFunc(entries, math.IsNaN) {
		err = errors.New("the condition is not a number")
	}
	return e.frame.Take(index.Where(entries, isNonZero)), e.within(n, err)
}
