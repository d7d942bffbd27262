package formula

import (
	"errors"
	"fmt"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
)

// Kind says what a [Node] is.
type Kind int

// The kinds of node.
const (
	Number     Kind = iota // Value
	Name                   // Text
	Negation               // −Args[0]
	Arithmetic             // Args[0] Text Args[1], for + - * / ^
	Comparison             // Args[0] Text Args[1], for <= >= ==
	Call                   // Text(Args…)
	List                   // [Args…]
	Index                  // Args[0][Args[1]]
	Slice                  // Args[0][Args[1]:Args[2]]; either end may be nil
)

// Node is a formula, or a part of one.
type Node struct {
	Kind  Kind
	At    int // characters before it, or before its operator
	Text  string
	Value float64
	Args  []*Node
}

// Error is a mistake in a formula.
type Error struct {
	At       int // characters before it
	Message  string
	Unclosed bool // the text ends inside brackets
}

func (e *Error) Error() string { return e.Message }

func errorAt(at int, format string, args ...any) error {
	return &Error{At: at, Message: fmt.Sprintf(format, args...)}
}

// Parse returns the tree of a formula, or an [*Error].
func Parse(formula string) (*Node, error) {
	text := source(formula)
	masked, err := mask(text)
	if err != nil {
		return nil, err
	}
	tree, err := parser.ParseWithConfig(masked, &conf.Config{MaxNodes: 2 * MaxTokens})
	if err != nil {
		return nil, text.explain(masked, err)
	}
	return text.convert(tree.Node)
}

type source []rune

// explain restates the parser's error, which speaks of the masked text.
func (s source) explain(masked string, err error) error {
	e, ok := errors.AsType[*file.Error](err)
	switch {
	case !ok || strings.Contains(e.Message, "nesting"):
		return errorAt(0, "signs or powers are nested deeper than the limit of %d", parser.MaxNesting)
	case strings.Contains(e.Message, "EOF") || e.From >= len(s):
		return errorAt(len(strings.TrimRight(masked, " "))-1, "the formula ends too soon")
	}
	return errorAt(e.From, "unexpected %s", string(s[e.From:min(max(e.To, e.From+1), len(s))]))
}

func (s source) convert(tree ast.Node) (*Node, error) {
	n := &Node{At: tree.Location().From}
	var args []ast.Node
	switch tree := tree.(type) {
	case *ast.IntegerNode:
		n.Kind = Number
		n.Value, _ = ParseNumber(string(s[n.At:numberEnd(s, n.At)])) // mask has checked it
	case *ast.IdentifierNode:
		n.Kind, n.Text = Name, string(s[n.At:nameEnd(s, n.At)])
	case *ast.UnaryNode:
		if tree.Operator == "+" {
			return s.convert(tree.Node)
		}
		n.Kind, args = Negation, []ast.Node{tree.Node}
	case *ast.BinaryNode:
		n.Kind, n.Text, args = Arithmetic, strings.Replace(tree.Operator, "**", "^", 1), []ast.Node{tree.Left, tree.Right}
		if n.Text == "&&" { // how the parser reads a <= x <= b
			return nil, errorAt(n.At, "a constraint has one comparison; write two constraints")
		}
		if strings.HasSuffix(n.Text, "=") {
			n.Kind = Comparison
		}
	case *ast.CallNode:
		n.Kind, n.Text, args = Call, string(s[n.At:nameEnd(s, n.At)]), tree.Arguments
	case *ast.ArrayNode:
		n.Kind, args = List, tree.Nodes
	case *ast.MemberNode:
		n.Kind, args = Index, []ast.Node{tree.Node, tree.Property}
	case *ast.SliceNode:
		n.Kind, args = Slice, []ast.Node{tree.Node, tree.From, tree.To}
	default:
		return nil, errorAt(n.At, "this cannot stand in a formula")
	}
	n.Args = make([]*Node, len(args))
	for i, arg := range args {
		if arg == nil {
			continue
		}
		var err error
		if n.Args[i], err = s.convert(arg); err != nil {
			return nil, err
		}
	}
	return n, nil
}
