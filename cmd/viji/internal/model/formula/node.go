package formula

import "fmt"

// Kind says what a [Node] is.
type Kind int

// The kinds of node. Those from Label on are of format 2.
const (
	Number      Kind = iota // Value
	Name                    // Text
	Negation                // −Args[0]
	Arithmetic              // Args[0] Text Args[1], for + - * / ^
	Comparison              // Args[0] Text Args[1], for <= >= == < > !=
	Call                    // Text(Args…)
	List                    // [Args…]
	Index                   // Args[0][Args[1:]…]
	Slice                   // Args[0][Args[1]:Args[2]]; either end may be nil
	Label                   // 'Text'
	Member                  // Args[0] in Args[1], which is a Name
	Not                     // not Args[0]
	Logic                   // Args[0] Text Args[1], for and, or
	Conditional             // Args[0] if Args[1] else Args[2]
	Reduction               // Text(Args… for Over)
)

// Node is a formula, or a part of one.
type Node struct {
	Kind  Kind
	At    int // characters before it, or before its operator
	Text  string
	Value float64
	Args  []*Node
	Over  *Range
}

// Range is "i in a, j in b if CONDITION".
type Range struct {
	Indices []Binding
	If      *Node // may be nil
}

// Binding is an index and the set over which it runs. Both are names, and they
// are one node if the set's name serves as the index.
type Binding struct{ Index, Set *Node }

// Binding returns the node as "i in set" or as the name of a set, if it is either.
func (n *Node) Binding() (Binding, bool) {
	switch {
	case n.Kind == Name:
		return Binding{n, n}, true
	case n.Kind == Member && n.Args[0].Kind == Name:
		return Binding{n.Args[0], n.Args[1]}, true
	}
	return Binding{}, false
}

// Head is a name with subscripts and a condition, as in "x[i in a, 'b' if c[i] > 0]".
type Head struct {
	Name       string
	At         int
	Subscripts []*Node
	If         *Node // may be nil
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
