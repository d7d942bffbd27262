package composite

import (
	"fmt"

	"github.com/viji-go/viji/vi/internal/face"
)

// Prox is a convex function g, known by its proximal map.
type Prox interface {
	Dim() int
	Prox(dst, x []float64, t float64)
}

// Term is a [Prox] with all that the solvers ask of it. Its Prox allows dst to be
// x, and t to be zero, which projects on the domain.
type Term interface {
	Prox
	// Value returns g(x), or NaN if that is not known.
	Value(x []float64) float64

	// residual stores x − prox(x − f) in dst, without losing a small f beside x.
	residual(dst, x, f []float64, t float64)
	// describe composes the derivative of x = prox(z) with what f has already.
	describe(f *face.Face, offset int, z, x []float64, t float64)
	// stopAtKinks is as [face.Composite.StopAtKinks].
	stopAtKinks(z, x []float64, t float64)
	// restated returns the term whose subgradients at y are row∘∂g(col∘y).
	restated(row, col []float64) Term
	// appendCoupled appends the runs in which g is not separable.
	appendCoupled(runs []face.Run, offset int) []face.Run
}

// Of returns g as a term.
func Of(g Prox) Term {
	// A user's type may embed a Term and replace its Prox, so only our own types count.
	switch g := g.(type) {
	case *Elastic:
		return g
	case *Groups:
		return g
	case *Sum:
		return g
	case separable:
		return newEntrywise(g)
	}
	return &foreign{g: g, unit: 1, weight: 1, fault: new(fault)}
}

// Sum is a sum of terms, each in the coordinates after those of the last.
type Sum struct {
	parts []part
	n     int
}

type part struct {
	Term
	start, end int
}

func (p part) of(x []float64) []float64 { return x[p.start:p.end:p.end] }

// NewSum returns the sum of the terms.
func NewSum(terms []Term) *Sum {
	parts, n := make([]part, len(terms)), 0
	for i, g := range terms {
		parts[i] = part{g, n, n + g.Dim()}
		n += g.Dim()
	}
	return &Sum{parts, n}
}

// Dim implements [Prox].
func (s *Sum) Dim() int { return s.n }

// Prox implements [Prox].
func (s *Sum) Prox(dst, x []float64, t float64) {
	checkLengths(s, dst, x)
	for _, p := range s.parts {
		p.Prox(p.of(dst), p.of(x), t)
	}
}

// Value implements [Term].
func (s *Sum) Value(x []float64) (sum float64) {
	for _, p := range s.parts {
		sum += p.Value(p.of(x))
	}
	return sum
}

func (s *Sum) residual(dst, x, f []float64, t float64) {
	for _, p := range s.parts {
		p.residual(p.of(dst), p.of(x), p.of(f), t)
	}
}

func (s *Sum) describe(f *face.Face, offset int, z, x []float64, t float64) {
	for _, p := range s.parts {
		p.describe(f, offset+p.start, p.of(z), p.of(x), t)
	}
}

func (s *Sum) stopAtKinks(z, x []float64, t float64) {
	for _, p := range s.parts {
		p.stopAtKinks(p.of(z), p.of(x), t)
	}
}

func (s *Sum) restated(row, col []float64) Term {
	var terms []Term
	for _, p := range s.parts {
		if p.Dim() > 0 {
			terms = append(terms, p.restated(p.of(row), p.of(col)))
		}
	}
	return NewSum(terms)
}

func (s *Sum) appendCoupled(runs []face.Run, offset int) []face.Run {
	for _, p := range s.parts {
		if p.Dim() > 0 {
			runs = p.appendCoupled(runs, offset+p.start)
		}
	}
	return runs
}

// bend composes the slope 1/(1 + k) with that which f has at coordinate i.
func bend(f *face.Face, i int, k float64) {
	if k != 0 {
		curvature := &f.Curve(i, 1)[0]
		*curvature += k * (1 + *curvature)
	}
}

func checkLengths(g Prox, dst, x []float64) {
	if len(dst) != g.Dim() || len(x) != g.Dim() {
		panic(fmt.Sprintf("prox: the vectors have lengths %d and %d, but the function has dimension %d", len(dst), len(x), g.Dim()))
	}
}
