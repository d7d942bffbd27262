package model

import (
	"github.com/viji-go/viji/cmd/viji/internal/finding"
	"github.com/viji-go/viji/vi"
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
