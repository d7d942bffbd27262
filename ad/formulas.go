package ad

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad/internal/formula"
	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/lower"
	"github.com/viji-go/viji/internal/printable"
)

// Formulas is an operator as text, entry by entry. In a formula, "…" stands
// for what was too long to write.
type Formulas struct {
	F        []Formula // in the order of x
	Jacobian []Formula // row after row, without the entries that are plainly zero
	Where    []Formula // the names that the others use, apart from the inputs

	// Abridged says that entries are left out, or that some formula has a "…".
	Abridged bool
}

// Formula is one line of [Formulas].
type Formula struct {
	Name string // the unknown that this row of F goes with; in Where, the name that is defined
	By   string // in the Jacobian, the unknown by which the row is differentiated
	Text string
}

// Symbol tells [Operator.Formulas] what to call a value and its entries.
type Symbol struct {
	Name string
	// Value, if not nil, is a part of the graph that is written as Name. If nil,
	// Name is that of an input or a constraint.
	Value gorgonia.Result
	// Labels has, for each axis, nil or what to write in place of each index.
	Labels [][]string
}

// Limits on Formulas, which keep it to about a second and to some pages.
const (
	formulaSteps   = 2_000_000
	maxListed      = 16   // entries of a variable, or of a Jacobian's row, that are all shown
	leadingListed  = 3    // of more, which are followed by the last
	maxRows        = 200  // entries of F
	maxDefinitions = 400  // in Where
	maxNamedLen    = 1000 // entries of a value that keeps its name
)

// Formulas returns F and its Jacobian as text, in the names of the inputs. The symbols
// give names to parts of the graph, and labels to entries; a named part may use those
// before it. It is an error if a symbol's Value failed to build.
//
// Formulas are for reading. They cancel x/x, and hold only where F is smooth.
func (op *Operator) Formulas(symbols ...Symbol) (*Formulas, error) {
	s := op.source
	s.mu.Lock()
	defer s.mu.Unlock()
	algebra, err := s.algebra(symbols)
	if err != nil {
		return nil, fmt.Errorf("ad: Formulas: %w", err)
	}
	f := new(Formulas)
	var unknowns, terms []*formula.Term
	for k, block := range s.blocks {
		for _, i := range listed(block.Len()) {
			if len(f.F) < maxRows {
				x := algebra.Entry(s.unknowns[k], i)
				unknowns, terms = append(unknowns, x), append(terms, algebra.Entry(s.defined, block.Offset+i))
				f.F = append(f.F, Formula{Name: x.Symbol()})
			}
		}
	}
	f.Abridged = len(f.F) < s.dim
	for row, own := range unknowns {
		columns := algebra.Variables(terms[row])
		shown := listed(len(columns))
		f.Abridged = f.Abridged || len(shown) < len(columns)
		for j, x := range columns {
			if x != own && !slices.Contains(shown, j) {
				continue
			}
			if slope := algebra.Derivative(terms[row], x); !slope.IsZero() {
				terms, f.Jacobian = append(terms, slope), append(f.Jacobian, Formula{Name: own.Symbol(), By: x.Symbol()})
			}
		}
	}
	f.write(terms)
	return f, nil
}

// write fills in the texts, given the terms of F and then of the Jacobian.
func (f *Formulas) write(terms []*formula.Term) {
	texts, where := formula.Write(terms, maxDefinitions)
	for i := range f.F {
		f.F[i].Text = texts[i]
	}
	for i := range f.Jacobian {
		f.Jacobian[i].Text = texts[len(f.F)+i]
	}
	for _, d := range where {
		f.Where, texts = append(f.Where, Formula{Name: d.Name, Text: d.Text}), append(texts, d.Text)
	}
	f.Abridged = f.Abridged || slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(text, formula.Ellipsis) })
}

// String returns a line for each formula.
func (f *Formulas) String() string {
	var b strings.Builder
	for _, e := range f.F {
		fmt.Fprintf(&b, "F(%s) = %s\n", e.Name, e.Text)
	}
	b.WriteString("\nJacobian\n")
	for _, e := range f.Jacobian {
		fmt.Fprintf(&b, "dF(%s)/d(%s) = %s\n", e.Name, e.By, e.Text)
	}
	if len(f.Where) > 0 {
		b.WriteString("\nwhere\n")
	}
	for _, e := range f.Where {
		fmt.Fprintf(&b, "%s = %s\n", e.Name, e.Text)
	}
	if f.Abridged {
		b.WriteString("\nLong formulas and long lists of entries are abridged.\n")
	}
	return b.String()
}

// algebra returns one that knows the inputs of s and the names.
func (s *source) algebra(symbols []Symbol) (*formula.Algebra, error) {
	labels := map[string][][]string{}
	var nodes gorgonia.Nodes
	var named []Symbol
	for _, name := range symbols {
		labels[name.Name] = name.Labels
		if name.Value == nil {
			continue
		}
		n, err := oneNode(name.Value)
		if err != nil {
			return nil, fmt.Errorf("%q: %w", name.Name, err)
		}
		if lower.ShapeOf(n).Len() <= maxNamedLen {
			nodes, named = append(nodes, n), append(named, name)
		}
	}
	inputs := s.inputs.Clone()
	values, err := lowerChecked(s.graph, inputs, nodes)
	if err != nil {
		return nil, err
	}
	algebra := formula.New(s.graph, formulaSteps)
	declareData(algebra, inputs, labels)
	for k, block := range s.blocks {
		algebra.Declare(s.unknowns[k], block.Offset, entryNames(block.Name, block.Shape, labels[block.Name]))
	}
	for k, value := range values {
		name := entryNames(named[k].Name, lower.ShapeOf(nodes[k]), named[k].Labels)
		for i := 0; i < value.Len && algebra.Steps() > formulaSteps/2; i++ { // the rest is for F
			algebra.Name(algebra.Entry(value, i), name(i))
		}
	}
	return algebra, nil
}

func declareData(algebra *formula.Algebra, inputs *lower.Inputs, labels map[string][][]string) {
	taken := map[string]bool{"": true}
	algebra.Declare(inputs.Training, formula.Data, entryNames("training", nil, nil))
	for k, n := range inputs.Nodes {
		name := lower.GivenName(n)
		for ; taken[name]; k++ {
			name = fmt.Sprintf("%s#%d", lower.GivenName(n), k)
		}
		taken[name] = true
		algebra.Declare(inputs.IR[n], formula.Data, entryNames(name, lower.ShapeOf(n), labels[name]))
	}
}

// entryNames returns what each row-major entry of a value is called.
func entryNames(name string, shape []int, labels [][]string) func(int) string {
	return func(i int) string {
		if len(shape) == 0 {
			return printable.String(name)
		}
		index := make([]string, len(shape))
		for axis, n := range slices.Backward(shape) {
			index[axis] = strconv.Itoa(i % n)
			if axis < len(labels) && len(labels[axis]) == n {
				index[axis] = printable.String(labels[axis][i%n])
			}
			i /= n
		}
		return printable.String(name) + "[" + strings.Join(index, ",") + "]"
	}
}

// listed returns which of n entries are shown.
func listed(n int) []int {
	var shown []int
	for i := 0; i < n; i++ {
		if n > maxListed && i == leadingListed {
			i = n - 1
		}
		shown = append(shown, i)
	}
	return shown
}

// String returns e as a formula in the names of its inputs, or as a list with a
// formula for each entry, row after row. Long ones are abridged with "…". After
// an error, it returns that.
func (e Expr) String() string {
	const steps, definitions = 200_000, 8 // less than Formulas, as %v calls this
	var g ir.Graph
	var inputs lower.Inputs
	var values []*ir.Node
	err := e.Err()
	if err == nil {
		values, err = lowerChecked(&g, &inputs, e.Nodes())
	}
	if err != nil {
		return "invalid Expr: " + err.Error()
	}
	algebra := formula.New(&g, steps)
	declareData(algebra, &inputs, nil)
	var terms []*formula.Term
	for _, i := range listed(values[0].Len) {
		terms = append(terms, algebra.Entry(values[0], i))
	}
	texts, where := formula.Write(terms, definitions)
	if len(texts) < values[0].Len {
		texts = slices.Insert(texts, leadingListed, formula.Ellipsis)
	}
	text := strings.Join(texts, ", ")
	if len(e.Shape()) > 0 {
		text = "[" + text + "]"
	}
	separator := " where "
	for _, d := range where {
		text, separator = text+separator+d.Name+" = "+d.Text, "; "
	}
	return text
}
