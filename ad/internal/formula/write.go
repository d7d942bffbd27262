package formula

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/viji-go/viji/ad/internal/ir"
)

// Ellipsis stands for what is left out.
const Ellipsis = "…"

// Limits on the text.
const (
	maxParts     = 16  // of a sum or a product that is written whole
	leadingParts = 3   // of those alike in a longer one, which are followed by the last
	maxWritten   = 200 // symbols and operations in one formula
	maxRepeated  = 16  // the size of the largest term that is written twice, unnamed
)

// Definition explains a name that formulas use.
type Definition struct{ Name, Text string }

// How tightly a text holds together.
type level int

const (
	comparison level = iota
	addition
	multiplication
	power
	atom
)

var comparisons = map[ir.Op]string{ir.Less: " < ", ir.LessEq: " <= ", ir.Equal: " == "}

type writer struct {
	uses    map[*Term]int
	sizes   map[*Term]int
	names   map[*Term]string
	taken   map[string]bool
	pending []*Term // named, and not yet defined
	shared  int     // the number in the last name that was made up
	room    int     // in the formula at hand
}

// Write returns the text of each term, and up to most definitions of the names
// in them. A name whose definition does not fit is defined as the Ellipsis.
func Write(terms []*Term, most int) (texts []string, where []Definition) {
	w := writer{uses: map[*Term]int{}, sizes: map[*Term]int{}, names: map[*Term]string{}, taken: map[string]bool{}}
	for _, t := range terms {
		w.count(t)
	}
	for _, t := range terms {
		texts = append(texts, w.formula(t))
	}
	for len(w.pending) > 0 {
		t := w.pending[0]
		w.pending = w.pending[1:]
		d := Definition{w.names[t], Ellipsis}
		if t.kind == named {
			t = t.parts[0].Term
		}
		if len(where) < most {
			d.Text = w.formula(t)
		}
		where = append(where, d)
	}
	return texts, where
}

func (w *writer) count(t *Term) {
	w.uses[t]++
	if w.uses[t] > 1 {
		return
	}
	w.taken[t.name] = true
	for _, p := range t.parts {
		w.count(p.Term)
	}
}

// isShared reports whether t is written once, under a name that is made up.
func (w *writer) isShared(t *Term) bool { return w.uses[t] > 1 && w.size(t) > maxRepeated }

// size counts the symbols and operations in the text of t.
func (w *writer) size(t *Term) int {
	if t.isAtom() {
		return 1
	}
	if w.sizes[t] == 0 {
		size := 1
		for _, p := range t.parts {
			if w.isShared(p.Term) {
				size++
			} else {
				size += w.size(p.Term)
			}
		}
		w.sizes[t] = size
	}
	return w.sizes[t]
}

func (w *writer) formula(t *Term) string {
	w.room = maxWritten
	text, _ := w.spell(t)
	return text
}

// operand writes t where it must hold together at least as tightly as given.
func (w *writer) operand(t *Term, least level) string {
	if w.isShared(t) {
		return w.name(t)
	}
	text, has := w.spell(t)
	if has < least {
		return "(" + text + ")"
	}
	return text
}

// name returns the name of t, which is then due to be defined.
func (w *writer) name(t *Term) string {
	if w.names[t] == "" {
		name := t.name
		for name == "" || t.kind != named && w.taken[name] {
			w.shared++
			name = "t" + strconv.Itoa(w.shared)
		}
		w.names[t], w.pending = name, append(w.pending, t)
	}
	return w.names[t]
}

func (w *writer) spell(t *Term) (string, level) {
	w.room--
	switch {
	case t.kind == symbol:
		return t.name, atom
	case t.kind == named:
		return w.name(t), atom
	case t.isNumber() && t.constant >= 0:
		return decimal(t.constant), atom
	case t.kind == elided, w.room < 0:
		return Ellipsis, atom
	case t.kind == sum:
		return w.sum(t)
	case t.kind == product:
		return w.product(1, t.parts)
	}
	return w.call(t)
}

func (w *writer) sum(t *Term) (string, level) {
	parts := slices.Clone(abridge(t.parts))
	if t.constant != 0 {
		parts = append(parts, part{t.constant, nil})
	}
	if i := slices.IndexFunc(parts, func(p part) bool { return p.weight > 0 }); i > 0 && len(t.parts) <= maxParts {
		first := parts[i] // b - a reads better than -a + b
		parts = slices.Insert(slices.Delete(parts, i, i+1), 0, first)
	}
	var b strings.Builder
	for i, p := range parts {
		switch {
		case i > 0 && p.weight < 0:
			b.WriteString(" - ")
		case i > 0:
			b.WriteString(" + ")
		case p.weight < 0:
			b.WriteString("-")
		}
		factors := []part{{1, p.Term}}
		switch {
		case p.Term == nil:
			factors = nil
		case p.kind == product && !w.isShared(p.Term):
			factors = p.parts
		}
		text, _ := w.product(math.Abs(p.weight), factors)
		b.WriteString(text)
	}
	if len(parts) == 1 && parts[0].weight > 0 {
		return b.String(), multiplication
	}
	return b.String(), addition
}

// product writes a positive scale times the factors, as one fraction.
func (w *writer) product(scale float64, factors []part) (string, level) {
	var above, below []string
	numerator, denominator := fraction(scale)
	if numerator != 1 {
		above = append(above, decimal(numerator))
	}
	if denominator != 1 {
		below = append(below, decimal(denominator))
	}
	factors = slices.Clone(abridge(factors))
	slices.SortStableFunc(factors, func(p, q part) int { return p.rank() - q.rank() })
	for _, p := range factors {
		if p.weight < 0 {
			below = append(below, w.power(p.Term, -p.weight))
		} else {
			above = append(above, w.power(p.Term, p.weight))
		}
	}
	text := strings.Join(above, "*")
	if above == nil {
		text = "1"
	}
	switch {
	case len(below) == 1:
		text += "/" + below[0]
	case len(below) > 1:
		text += "/(" + strings.Join(below, "*") + ")"
	}
	return text, multiplication
}

// rank orders factors as people do: coefficients, variables, and then brackets.
func (t *Term) rank() int {
	switch {
	case !t.isAtom():
		return 2
	case t.varies:
		return 1
	}
	return 0
}

func (w *writer) power(base *Term, exponent float64) string {
	switch exponent {
	case 1:
		return w.operand(base, power)
	case 0.5:
		return "sqrt(" + w.operand(base, comparison) + ")"
	}
	if p, q := fraction(exponent); q != 1 {
		return w.operand(base, atom) + "^(" + decimal(p) + "/" + decimal(q) + ")"
	}
	return w.operand(base, atom) + "^" + decimal(exponent)
}

func (w *writer) call(t *Term) (string, level) {
	first, last := t.parts[0].Term, t.parts[len(t.parts)-1].Term
	name := t.op.String()
	switch {
	case comparisons[t.op] != "":
		return w.operand(first, addition) + comparisons[t.op] + w.operand(last, addition), comparison
	case t.op == ir.Pow:
		return w.operand(first, atom) + "^" + w.operand(last, atom), power
	case t.op == ir.Select:
		name = "if"
	case t.op == ir.Apply:
		name = t.fn.Name
	}
	args := make([]string, len(t.parts))
	for i, p := range t.parts {
		args[i] = w.operand(p.Term, comparison)
	}
	return name + "(" + strings.Join(args, ", ") + ")", atom
}

// decimal has 15 digits, so that 0.1·3 is written 0.3.
func decimal(c float64) string { return strconv.FormatFloat(c, 'g', 15, 64) }

// fraction returns c as a ratio of small whole numbers if its decimals do not
// end, and else as c over 1.
func fraction(c float64) (numerator, denominator float64) {
	const shortDecimal, maxTerm, rounding = 12, 1000, 1e-15
	if len(decimal(c)) > shortDecimal && c < maxTerm {
		for q := 2.0; q <= maxTerm; q++ {
			if p := math.Round(c * q); math.Abs(c*q-p) <= rounding*p {
				return p, q
			}
		}
	}
	return c, 1
}
