package diagnose

import (
	"cmp"
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// Row is one row of F at a point.
type Row struct {
	Index    int
	X, Value float64 // the row's own entry of the point, and of F
	// Residual is the row's entry of |x − P(x − F(x))|, or +Inf if Value is not finite.
	Residual float64
}

// WorstRows returns the rows that do not hold at start, the worst first. It first
// moves start into the set, with zeros for any multipliers that start leaves out. At a
// start that is meant to be a solution, the rows show where the model is wrong.
func WorstRows(f oracle.Operator, s set.Set, start []float64) ([]Row, error) {
	d, x, err := startIn(f, s, start)
	if err != nil {
		return nil, err
	}
	fx, residual := make([]float64, d.Dim), make([]float64, d.Dim)
	f.Eval(fx, x)
	var rows []Row
	for i, value := range fx {
		if !kernel.Finite(value) { // it would spread over a simplex or a ball
			rows, fx[i] = append(rows, Row{i, x[i], value, math.Inf(1)}), 0
		}
	}
	undefined := len(rows)
	set.Residual(residual, d.Set, x, fx)
	for _, row := range rows {
		residual[row.Index] = 0
	}
	for i, r := range residual {
		if r != 0 {
			rows = append(rows, Row{i, x[i], fx[i], math.Abs(r)})
		}
	}
	slices.SortStableFunc(rows[undefined:], func(a, b Row) int { return cmp.Compare(b.Residual, a.Residual) })
	return rows, nil
}
