package model

import (
	"github.com/viji-go/viji/cmd/viji/internal/finding"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/system"
)

// Kind says what a [Quantity] is.
type Kind string

// The kinds of quantity, in the order in which they are reported.
const (
	Variable   Kind = "variable"
	Multiplier Kind = "multiplier"
	Let        Kind = "let"
	Objective  Kind = "objective"
)

// Bound says what holds an entry where it is.
type Bound uint8

// The bounds. The last two are for a constraint, the others for a variable.
const (
	Free Bound = iota
	Lower
	Upper
	Fixed
	Ball
	Binding
	Violated
)

// String returns the bound's name, which is empty for Free.
func (b Bound) String() string {
	return [...]string{"", "lower", "upper", "fixed", "ball", "binding", "violated"}[b]
}

// Quantity is a named scalar, vector or matrix of an answer. Its slices are row-major.
type Quantity struct {
	Name   string
	Kind   Kind
	Shape  []int
	Labels [][]string // along each axis; it, or any axis, may be nil
	Sets   []string   // the name of each axis's set; nil if they have none
	// Keys lists the row-major positions of Values, if only some entries exist.
	Keys   []int
	Values []float64

	// Bounds and Operator are nil but for variables and multipliers. Operator is
	// the quantity's part of F, which for a multiplier is its constraint's slack.
	Bounds   []Bound
	Operator []float64

	// Derivatives holds the slopes of Values for each of [Answer.Params].
	Derivatives [][]float64
	// NotUnique lists the entries whose slopes are NaN, as they differ among the solutions.
	NotUnique []int

	zerosLeftOut bool // Keys leaves out only entries that are 0, until fillIn
}

// Index returns the label, or else the number, of the i-th entry along each axis.
func (q *Quantity) Index(i int) []string { return labels(q.Labels).index(q.Shape, q.position(i)) }

// Entry names the i-th entry, as in "t", "q[3]" or "x[Seattle,Chicago]".
func (q *Quantity) Entry(i int) string {
	return labels(q.Labels).entryName(q.Name, q.Shape, q.position(i))
}

func (q *Quantity) position(i int) int {
	if q.Keys == nil {
		return i
	}
	return q.Keys[i]
}

// quantity returns a quantity that has the layout of v, and no values yet.
func (g *graph) quantity(name string, kind Kind, v *value) *Quantity {
	q := &Quantity{Name: name, Kind: kind}
	q.Shape, q.Labels = v.layout()
	q.Sets = g.setNames(q.Labels)
	if v.part != nil {
		q.Keys, q.zerosLeftOut = v.part.keys, !v.part.stated
	}
	return q
}

// fillIn lists the entries that exist, but were not computed as they can only be 0.
func (q *Quantity) fillIn() {
	if !q.zerosLeftOut {
		return
	}
	spread := func(stored []float64) []float64 {
		all := make([]float64, shape(q.Shape).len())
		for i, key := range q.Keys {
			all[key] = stored[i]
		}
		return all
	}
	q.Values = spread(q.Values)
	for k, slopes := range q.Derivatives {
		q.Derivatives[k] = spread(slopes)
	}
	for k, i := range q.NotUnique {
		q.NotUnique[k] = q.Keys[i]
	}
	q.Keys, q.zerosLeftOut = nil, false
}

// reportedLen returns the number of entries that are reported of v.
func (v *value) reportedLen() int {
	if v.part != nil && !v.part.stated {
		return v.part.shape.len()
	}
	return v.shape.len()
}

// Answer is the outcome of a solve, in the names of the model.
type Answer struct {
	*vi.Result
	// Err says why the solve did not converge, or why a derivative is missing.
	Err        error
	Doubts     Doubts
	Names      finding.Names
	Quantities []*Quantity
	// Params names the params of the derivatives that were found.
	Params []string

	matched *system.Result // nil unless the model has equations
}

// Options say how to solve, and what to report.
type Options struct {
	vi.Settings
	Method vi.Method
	// EvaluateOnly reports the start, moved into the set, without taking a step.
	EvaluateOnly bool
	// Show names the quantities to report. If it is empty, they are all
	// reported but for let entries that are constant or very large.
	Show []string
}
