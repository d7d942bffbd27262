package vi

import (
	"fmt"
	"math"

	"github.com/viji-go/viji/internal/kernel"
)

// Output chooses the point that a method returns if it does not converge.
type Output int

// The outputs.
const (
	// Best is the iterate with the smallest residual.
	Best Output = iota
	// Average is Σλₖxₖ/Σλₖ, which the theorems for monotone F speak of.
	Average
	// Last is the last iterate, which the paper's experiment reports.
	Last
	// SmallestStep is the iterate with the smallest ‖xₖ − vₖ‖, which the
	// theorems under Minty's condition speak of.
	SmallestStep
)

// String returns the name in lower case.
func (o Output) String() string {
	switch o {
	case Best:
		return "best"
	case Average:
		return "average"
	case Last:
		return "last"
	case SmallestStep:
		return "smallest step"
	}
	return fmt.Sprintf("Output(%d)", int(o))
}

// chosen follows an [Output] through a run.
type chosen struct {
	kind     Output
	mean     average
	point    []float64
	smallest float64
}

func (c *chosen) add(x []float64, lambda, length float64) {
	switch {
	case c.kind == Average:
		c.mean.add(lambda, x)
	case c.kind == Last, c.kind == SmallestStep && (c.point == nil || length < c.smallest):
		c.point, c.smallest = append(c.point[:0], x...), length
	}
}

// get returns the output, or nil to leave the choice to the driver.
func (c *chosen) get(run *Run) []float64 {
	if c.mean.point == nil {
		return c.point
	}
	// Rounding can leave the average just outside the set.
	inside := run.newVector()
	run.Project(inside, c.mean.point)
	return inside
}

// average is a running weighted mean of vectors.
type average struct {
	point  []float64
	weight float64
}

func (a *average) add(weight float64, x []float64) {
	if a.weight == 0 {
		a.point, a.weight = append(a.point[:0], x...), weight
		return
	}
	total := min(a.weight+weight, math.MaxFloat64)
	kernel.Scale(a.point, a.weight/total, a.point)
	kernel.Axpy(a.point, weight/total, x)
	a.weight = total
}
