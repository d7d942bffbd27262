package model

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
)

// A scope gives values to formulas. It defines a name on its first use, so the
// order of a file does not matter.
type scope struct {
	graph
	source
	define  map[string]func() (*value, error)
	values  map[string]*value
	pending []string // names being defined, the outermost first
	depth   int
	unknown func(name string) error // explains a name that has no definition
}

// lookup returns the value of a name. The entry of a pending name is nil.
func (s *scope) lookup(name string) (*value, error) {
	v, seen := s.values[name]
	switch {
	case v != nil:
		return v, nil
	case seen:
		cycle := append(slices.Clone(s.pending[slices.Index(s.pending, name):]), name)
		if len(cycle) > 9 {
			cycle = slices.Replace(cycle, 4, len(cycle)-4, "…")
		}
		return nil, fmt.Errorf("circular definition: %s", strings.Join(cycle, " → "))
	case s.define[name] == nil:
		return nil, s.unknown(name)
	}
	s.values[name], s.pending = nil, append(s.pending, name)
	v, err := s.define[name]()
	if err == nil {
		v.literal = false
	}
	s.values[name], s.pending = v, s.pending[:len(s.pending)-1]
	return v, err
}

// parseNumber reads a decimal number or one of YAML's infinities.
func parseNumber(text string) (float64, bool) {
	switch text {
	case ".inf", ".Inf", ".INF", "+.inf", "+.Inf", "+.INF":
		return math.Inf(1), true
	case "-.inf", "-.Inf", "-.INF":
		return math.Inf(-1), true
	}
	return formula.ParseNumber(text)
}

// read returns the value of a number, a formula, or a list of those. A null
// stands for the given value, and is a mistake if that is nil.
func (s *scope) read(n *yaml.Node, null *value) (*value, error) {
	switch {
	case isNull(n) && null != nil:
		return null, nil
	case isNull(n):
		return nil, s.errorAt(n, "a value is missing here")
	case n.Kind == yaml.MappingNode:
		return nil, s.errorAt(n, "expected a number, a formula or a list, not a mapping")
	case n.Kind == yaml.SequenceNode:
		return s.readList(n, null)
	}
	if c, ok := parseNumber(n.Value); ok {
		return number(c), nil
	}
	tree, err := s.parseFormula(n)
	if err != nil {
		return nil, err
	}
	return s.eval(n, tree)
}

func (s *scope) readList(n *yaml.Node, null *value) (*value, error) {
	parts := make([]*value, len(n.Content))
	for i, item := range n.Content {
		var err error
		if parts[i], err = s.read(item, null); err != nil {
			return nil, err
		}
	}
	v, err := s.stack(parts)
	if e, ok := errors.AsType[*itemError](err); ok {
		n = n.Content[e.item]
	}
	return v, s.place(n, err)
}

func (s source) parseFormula(n *yaml.Node) (*formula.Node, error) {
	tree, err := formula.Format(1).Parse(n.Value)
	e, ok := errors.AsType[*formula.Error](err)
	if !ok {
		return tree, err
	}
	if line, _, _ := strings.Cut(s.from(n.Line), "\n"); e.Unclosed && n.Style == 0 && strings.Contains(line, n.Value+",") {
		e.Message += "; " + quoteAdvice
	}
	return nil, s.errorWithin(n, e.At, e.Message)
}

// place gives an error the place of a node, unless it has one.
func (s source) place(n *yaml.Node, err error) error {
	if _, placed := errors.AsType[*Error](err); placed || err == nil {
		return err
	}
	return s.errorAt(n, "%v", err)
}

// eval returns the value of a tree that was parsed from the scalar n.
func (s *scope) eval(n *yaml.Node, tree *formula.Node) (*value, error) {
	if s.depth++; s.depth > maxDepth {
		return nil, s.errorAt(n, "formulas are nested deeper than the limit of %d", maxDepth)
	}
	v, err := s.evalOperation(n, tree)
	s.depth--
	if _, placed := errors.AsType[*Error](err); err != nil && !placed {
		err = s.errorWithin(n, tree.At, err.Error())
	}
	return v, err
}

func (s *scope) evalOperation(n *yaml.Node, tree *formula.Node) (*value, error) {
	switch tree.Kind {
	case formula.Number:
		return &value{known: []float64{tree.Value}, literal: true}, nil
	case formula.Name:
		return s.lookup(tree.Text)
	case formula.Comparison:
		return nil, errors.New("a comparison can only be the whole of a constraint")
	case formula.Call:
		if err := s.checkCall(tree.Text, len(tree.Args)); err != nil {
			return nil, err
		}
	}
	args, err := s.evalArgs(n, tree)
	if err != nil {
		return nil, err
	}
	switch tree.Kind {
	case formula.Negation:
		return s.negate(args[0])
	case formula.Arithmetic:
		return s.arithmetic(tree.Text, args[0], args[1])
	case formula.Call:
		return functions[tree.Text].apply(&s.graph, args)
	case formula.List:
		return s.stack(args)
	case formula.Index:
		return s.index(args[0], args[1])
	}
	return s.slice(args[0], args[1], args[2])
}

func (s *scope) evalArgs(n *yaml.Node, tree *formula.Node) ([]*value, error) {
	args := make([]*value, len(tree.Args))
	for i, arg := range tree.Args {
		if arg == nil {
			continue
		}
		var err error
		if args[i], err = s.eval(n, arg); err != nil {
			return nil, err
		}
	}
	return args, nil
}

func (s *scope) checkCall(name string, args int) error {
	f, ok := functions[name]
	switch {
	case !ok && s.define[name] != nil:
		return fmt.Errorf("%s is not a function; write %[1]s*(…) for a product, or %[1]s[…] for an entry", name)
	case !ok:
		advice := suggest(name, maps.Keys(functions))
		if instead, ok := otherSpellings[name]; ok {
			advice = "; " + instead
		} else if advice == "" {
			advice = "; choose " + alternatives(slices.Sorted(maps.Keys(functions)))
		}
		return fmt.Errorf("unknown function %s%s", quote(name), advice)
	case args < f.least || args > f.most:
		return fmt.Errorf("%s takes %s, and has %d arguments here", name, f.usage, args)
	}
	return nil
}
