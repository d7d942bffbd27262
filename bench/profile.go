package bench

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/viji-go/viji/internal/chart"
	"github.com/viji-go/viji/vi"
)

// Profile is a performance profile (Dolan and Moré 2002): for each method and
// factor τ, the share of the problems that the method solved at no more than τ
// times the least cost of any method.
type Profile struct {
	Title    string
	Cost     Axis
	Problems []string
	Curves   []Curve // one for each method, in the report's order
}

// Curve is one method's part of a [Profile].
type Curve struct {
	Method string
	// Costs has what the method spent on each problem. Ratios has each cost divided by the
	// least cost of any method on that problem. Both are +Inf where the run did not
	// converge.
	Costs, Ratios []float64
}

// Share returns the share of the problems that were solved within the factor
// tau of the least cost. For +Inf it is the share that was solved at all.
func (c Curve) Share(tau float64) float64 {
	within := 0
	for _, ratio := range c.Ratios {
		if ratio <= min(tau, math.MaxFloat64) {
			within++
		}
	}
	return float64(within) / float64(len(c.Ratios))
}

// Profile compares the costs at which the runs converged, so they should share
// a tolerance and not have RunToLimit. A problem that no method solved counts
// against all.
func (r *Report) Profile(cost Axis) (*Profile, error) {
	if err := cost.check(); err != nil {
		return nil, err
	}
	p := &Profile{Title: r.Title, Cost: cost}
	var methods []string
	spent, least := map[[2]string]float64{}, map[string]float64{}
	for _, t := range r.Traces {
		if !slices.Contains(methods, t.Method) {
			methods = append(methods, t.Method)
		}
		if _, seen := least[t.Problem]; !seen {
			p.Problems, least[t.Problem] = append(p.Problems, t.Problem), math.Inf(1)
		}
		if t.Result != nil && t.Result.Status == vi.Converged {
			c := cost.of(t.last())
			spent[[2]string{t.Problem, t.Method}], least[t.Problem] = c, min(least[t.Problem], c)
		}
	}
	for _, method := range methods {
		curve := Curve{Method: method}
		for _, problem := range p.Problems {
			c, solved := spent[[2]string{problem, method}]
			ratio := 1.0 // also where the start is a solution, and costs nothing
			if !solved {
				c, ratio = math.Inf(1), math.Inf(1)
			} else if c > least[problem] {
				ratio = c / least[problem]
			}
			curve.Costs, curve.Ratios = append(curve.Costs, c), append(curve.Ratios, ratio)
		}
		p.Curves = append(p.Curves, curve)
	}
	return p, nil
}

// Plot draws each method's share against τ. The legend goes from the highest
// curve to the lowest, by area. Curves are shifted a little, so that equal ones
// can be told apart. The path must end in .png, .svg or .pdf.
func (p *Profile) Plot(path string) error {
	if err := p.Cost.check(); err != nil {
		return err
	}
	end := 10.0 // the axis ends on a power of ten, past every step
	for _, c := range p.Curves {
		for _, ratio := range c.Ratios {
			for ratio >= end && !math.IsInf(ratio, 1) {
				end *= 10
			}
		}
	}
	curves := slices.Clone(p.Curves)
	slices.SortStableFunc(curves, func(a, b Curve) int { return cmp.Compare(b.area(end), a.area(end)) })
	panel := chart.Chart{
		Title: cmp.Or(p.Title, "Performance profile") + ": cost in " + axisLabels[p.Cost],
		X:     chart.Axis{Label: "cost / least cost", Log: true},
		Y:     chart.Axis{Label: fmt.Sprintf("share of the %d problems solved", len(p.Problems))},
	}
	for i, c := range curves {
		const hair = 0.005 // the width of a line; all together take half a step at most
		apart := min(hair, 0.5/float64(len(p.Problems)*len(curves)))
		panel.Series = append(panel.Series, c.steps(end, apart*(float64(len(curves)-1)/2-float64(i))))
	}
	return chart.Save(path, panel)
}

// area is that under the curve up to end, on a logarithmic axis.
func (c Curve) area(end float64) (area float64) {
	for _, ratio := range c.Ratios {
		area += math.Log(end / min(ratio, end))
	}
	return area
}

// steps returns the curve from 1 to end, raised by the shift.
func (c Curve) steps(end, shift float64) chart.Series {
	s := chart.Series{Name: c.Method}
	from := 1.0
	for _, to := range append(slices.Sorted(slices.Values(c.Ratios)), end) {
		to = min(to, end)
		if to > from {
			share := c.Share(from) + shift
			s.X, s.Y, from = append(s.X, from, to), append(s.Y, share, share), to
		}
	}
	return s
}
