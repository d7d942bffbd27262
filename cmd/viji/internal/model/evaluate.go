package model

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/viji-go/viji/cmd/viji/internal/elementary"
	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
	"github.com/viji-go/viji/cmd/viji/internal/model/index"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
	"github.com/viji-go/viji/internal/kernel"
)

// An evaluator gives values to the formulas in one scalar of the file.
//
// Where the frame has indices, a value is a scalar or a vector with an entry for
// each row, so a formula is a few operations however many rows there are. Where
// it has none, a value is any array.
type evaluator struct {
	*scope
	frame index.Frame
	at    *yaml.Node
}

func (s *scope) in(frame index.Frame, at *yaml.Node) evaluator { return evaluator{s, frame, at} }

func (e evaluator) over(frame index.Frame) evaluator { return evaluator{e.scope, frame, e.at} }

func (e evaluator) hasIndices() bool { return len(e.frame.Columns) > 0 }

// within gives an error the place of a part of the formula, unless it has one.
func (e evaluator) within(n *formula.Node, err error) error {
	if _, placed := errors.AsType[*Error](err); placed || err == nil {
		return err
	}
	return e.ErrorWithin(e.at, n.At, err.Error())
}

// forRow names the labels of a row, to follow a message.
func (e evaluator) forRow(row int) string {
	if !e.hasIndices() {
		return ""
	}
	return " for " + e.frame.Describe(row)
}

// freeNames returns the names that n uses bare and does not bind, in order.
func (s *scope) freeNames(n *formula.Node) []string {
	if n == nil {
		return nil
	}
	if names, ok := s.free[n]; ok {
		return names
	}
	var names []string
	if n.Kind == formula.Name {
		names = []string{n.Text}
	}
	for k, arg := range n.Args {
		if namesArray := n.Kind == formula.Index && k == 0 && arg.Kind == formula.Name; !namesArray && (n.Kind != formula.Member || k == 0) {
			names = append(names, s.freeNames(arg)...)
		}
	}
	if n.Over != nil {
		names = slices.DeleteFunc(append(names, s.freeNames(n.Over.If)...), func(name string) bool {
			return slices.ContainsFunc(n.Over.Indices, func(b formula.Binding) bool { return b.Index.Text == name })
		})
	}
	slices.Sort(names)
	s.free[n] = slices.Compact(names)
	return s.free[n]
}

// uses returns those of the columns that n uses.
func (s *scope) uses(n *formula.Node, columns []index.Column) (used []index.Column) {
	for _, c := range columns {
		if _, found := slices.BinarySearch(s.freeNames(n), c.Name); found {
			used = append(used, c)
		}
	}
	return used
}

func (e evaluator) usesIndex(n *formula.Node) bool { return e.uses(n, e.frame.Columns) != nil }

// eval returns the value of a formula.
func (e evaluator) eval(n *formula.Node) (*value, error) { return e.descend(n, evaluator.operation) }

// descend applies a rule to n, over only the indices that n uses.
func (e evaluator) descend(n *formula.Node, rule func(evaluator, *formula.Node) (*value, error)) (v *value, err error) {
	e.depth++
	if e.depth > maxDepth {
		return nil, e.ErrorAt(e.at, "formulas are nested deeper than the limit of %d", maxDepth)
	}
	switch used := e.uses(n, e.frame.Columns); {
	case e.frame.Len() == 0:
		v, err = nothing(), e.checkNames(n)
	case len(used) == len(e.frame.Columns):
		v, err = rule(e, n)
	case used == nil:
		v, err = rule(e.over(index.Unit), n)
		if err == nil && len(v.shape) > 0 {
			err = e.needsIndices(n, v)
		}
	case n.Kind == formula.Name || n.Kind == formula.Index && isPlain(n.Args[1:]):
		v, err = rule(e, n)
	default:
		fewer, rows := e.frame.Project(columnNames(used))
		v, err = rule(e.over(fewer), n)
		if err == nil && len(v.shape) > 0 {
			v = e.gather(v, rows)
		}
	}
	e.depth--
	return v, e.within(n, err)
}

// isPlain reports whether the subscripts cost nothing to evaluate.
func isPlain(subscripts []*formula.Node) bool {
	return !slices.ContainsFunc(subscripts, func(n *formula.Node) bool { return n.Args != nil })
}

func (e evaluator) needsIndices(n *formula.Node, v *value) error {
	what, name := "this", "x"
	if n.Kind == formula.Name {
		what, name = n.Text, n.Text
	}
	var indices []string
	for _, set := range e.setNames(v.labels) {
		i := slices.IndexFunc(e.frame.Columns, func(c index.Column) bool { return c.Set.Name == set })
		indices = append(indices, "…")
		if i >= 0 {
			indices[len(indices)-1] = e.frame.Columns[i].Name
		}
	}
	if indices == nil {
		indices = slices.Repeat([]string{"…"}, len(v.shape))
	}
	return fmt.Errorf("%s is %s, and one number is needed for each index here; write %s[%s], or a sum", what, e.describe(v), name, strings.Join(indices, ", "))
}

// checkNames finds the unknown names in a formula that has no rows to run over.
func (e evaluator) checkNames(n *formula.Node) error {
	if n == nil {
		return nil
	}
	switch _, isIndex := e.frame.Column(n.Text); {
	case n.Kind == formula.Name && !isIndex:
		_, err := e.lookup(n.Text)
		return e.within(n, err)
	case n.Kind == formula.Call:
		if err := e.checkCall(n.Text, len(n.Args)); err != nil {
			return e.within(n, err)
		}
	case n.Kind == formula.Reduction:
		columns, err := e.bind(n.Over.Indices)
		if err == nil {
			e.frame.Columns = slices.Concat(columns, e.frame.Columns)
			err = e.checkNames(n.Over.If)
		}
		if err != nil {
			return err
		}
	}
	for _, arg := range n.Args {
		if err := e.checkNames(arg); err != nil {
			return err
		}
	}
	return nil
}

func (e evaluator) operation(n *formula.Node) (*value, error) {
	switch n.Kind {
	case formula.Number:
		return &value{known: []float64{n.Value}, literal: true}, nil
	case formula.Name:
		return e.name(n)
	case formula.Label:
		return nil, fmt.Errorf("the label %s is no number; it stands in brackets or in a comparison", spelling.Quote(n.Text))
	case formula.Comparison, formula.Member, formula.Not, formula.Logic:
		if e.format > 1 {
			return nil, errors.New("a condition is no number; it is the whole of a constraint, or stands in 1 if CONDITION else 0; under operator, write a - b for a >= b or a == b")
		}
		return nil, errors.New("a comparison can only be the whole of a constraint")
	case formula.Conditional:
		return e.conditional(n)
	case formula.Reduction:
		return e.reduction(n)
	case formula.Index:
		if e.format > 1 {
			return e.subscripted(n)
		}
	case formula.Call:
		if err := e.checkCall(n.Text, len(n.Args)); err != nil {
			return nil, err
		}
		if stored := e.storedTerms(n); stored != nil {
			return e.sum([]*value{stored})
		}
	}
	args, err := e.evalArgs(n)
	if err != nil {
		return nil, err
	}
	if e.hasIndices() {
		return e.rowwise(n, args)
	}
	switch n.Kind {
	case formula.Negation:
		return e.negate(args[0])
	case formula.Arithmetic:
		return e.arithmetic(n.Text, args[0], args[1])
	case formula.Call:
		return functions[n.Text].apply(&e.graph, args)
	case formula.List:
		return e.stack(args)
	case formula.Index:
		return e.index(args[0], args[1])
	}
	if set := e.setOf(args[0].labels.axis(0)); set != nil && set.Numbers() != nil {
		return nil, fmt.Errorf("a range counts positions from 0, but on the set %s a number is a label; write a condition, as in sum(x[t] for t in %[1]s if t <= 3)", set.Name)
	}
	return e.slice(args[0], args[1], args[2])
}

// storedTerms returns the stored entries of x, if n is sum(x) and the others are 0.
func (e evaluator) storedTerms(n *formula.Node) *value {
	if n.Text != "sum" || len(n.Args) != 1 || n.Args[0].Kind != formula.Name || e.hasIndices() {
		return nil
	}
	v, err := e.lookup(n.Args[0].Text)
	switch {
	case err != nil || v.part == nil || v.part.fill != 0 || v.to != nil:
		return nil
	case v.shape.len() == 0:
		return vector([]float64{0})
	}
	return v
}

func (e evaluator) evalArgs(n *formula.Node) ([]*value, error) {
	args := make([]*value, len(n.Args))
	for i, arg := range n.Args {
		if arg == nil {
			continue
		}
		var err error
		if args[i], err = e.eval(arg); err != nil {
			return nil, err
		}
	}
	return args, nil
}

// name returns the number of an index, or the whole of a named array.
func (e evaluator) name(n *formula.Node) (*value, error) {
	if c, ok := e.frame.Column(n.Text); ok {
		return e.numbersOf(c)
	}
	v, err := e.lookup(n.Text)
	switch {
	case err != nil:
		return nil, err
	case v.set != nil:
		return nil, fmt.Errorf("%s is a set, and no index here; run over it, as in sum(x[i] for i in %[1]s) or y[i in %[1]s]", n.Text)
	case v.to != nil && len(v.shape) == 0:
		return e.numbersOf(index.Column{Name: n.Text, Set: v.to, At: []int{int(v.known[0])}})
	case v.to != nil:
		return nil, fmt.Errorf("%s is a map into %s, and needs its indices", n.Text, v.to.Name)
	}
	return e.whole(v)
}

// numbersOf returns the labels in a column as numbers.
func (e evaluator) numbersOf(c index.Column) (*value, error) {
	if c.Set.Numbers() == nil {
		return nil, fmt.Errorf("%s is no number, since %s has labels of text, such as %s; it stands in brackets or in a comparison",
			c.Name, describeSet(c.Set), spelling.Quote(c.Set.Labels[c.At[0]]))
	}
	return e.known(index.Take(c.Set.Numbers(), c.At)), nil
}

// known returns the value that has the given entry in each row.
func (e evaluator) known(entries []float64) *value {
	if !e.hasIndices() {
		return number(entries[0])
	}
	return vector(entries)
}

// rowwise applies an operation to the operands' entries in each row.
func (e evaluator) rowwise(n *formula.Node, args []*value) (*value, error) {
	_, isBinary := binaries[n.Text]
	switch f, isElementary := elementary.Functions[n.Text]; {
	case n.Kind == formula.Negation:
		return e.binary("*", number(-1), args[0])
	case n.Kind == formula.Arithmetic || n.Kind == formula.Call && isBinary && len(args) == 2:
		return e.binary(n.Text, args[0], args[1])
	case n.Kind != formula.Call:
		return nil, errors.New("a list or a range cannot depend on an index; write A if CONDITION else B, or a sum with a condition")
	case !isElementary && reductions[n.Text] != nil:
		return nil, fmt.Errorf("%s needs the indices to run over, as in %[1]s(x[i] for i in good)", n.Text)
	case !isElementary:
		return nil, fmt.Errorf("%s works on whole arrays, and its arguments cannot depend on an index", n.Text)
	case args[0].known == nil || len(args[0].shape) == 0:
		return functions[n.Text].apply(&e.graph, args)
	default:
		entries := make([]float64, len(args[0].known))
		for row, x := range args[0].known {
			entries[row] = f.Value(x)
			if !kernel.Finite(entries[row]) {
				return nil, fmt.Errorf("%s has no finite value at %v%s%s", n.Text, x, e.forRow(row), ruleItOut)
			}
		}
		return vector(entries), e.count(args[0].shape)
	}
}

const ruleItOut = "; rule that out with a condition"

// binary is arithmetic that folds data, and names the row in which that fails.
func (e evaluator) binary(op string, a, b *value) (*value, error) {
	if !e.hasIndices() || len(a.shape)+len(b.shape) == 0 {
		return e.arithmetic(op, a, b)
	}
	if row := slices.Index(b.known, 0); op == "/" && row >= 0 {
		return nil, fmt.Errorf("division by zero%s%s", e.forRow(row), ruleItOut)
	}
	if a.known == nil || b.known == nil {
		return e.arithmetic(op, a, b)
	}
	entries, fold := make([]float64, e.frame.Len()), binaries[op].fold
	for row := range entries {
		x, y := entryAt(a.known, row), entryAt(b.known, row)
		z := fold(x, y)
		if math.IsNaN(z) || math.IsInf(z, 0) && kernel.Finite(x) && kernel.Finite(y) {
			return nil, fmt.Errorf("(%v) %s (%v) is not a finite number%s%s", x, op, y, e.forRow(row), ruleItOut)
		}
		entries[row] = z
	}
	return vector(entries), e.count(shape{len(entries)})
}

// entryAt returns the i-th entry, or the one that stands for all.
func entryAt(entries []float64, i int) float64 { return entries[min(i, len(entries)-1)] }

func (s *scope) checkCall(name string, args int) error {
	f, ok := functions[name]
	switch {
	case !ok && s.define[name] != nil:
		return fmt.Errorf("%s is not a function; write %[1]s*(…) for a product, or %[1]s[…] for an entry", name)
	case name == "ces" && s.format > 1:
		return errors.New(cesUsage)
	case !ok:
		return unknownFunction(name)
	case args < f.least || args > f.most:
		return fmt.Errorf("%s takes %s, and has %d arguments here", name, f.usage, args)
	}
	return nil
}
