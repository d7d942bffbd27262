package ad

import (
	"fmt"
	"math"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/tensorop"
)

// SegmentProd divides the entries of the vector e into n segments, and returns the
// product of each. Entry i belongs to segment segments[i], and an empty segment gives
// 1. For sums, use [Expr.ScatterAdd].
func (e Expr) SegmentProd(segments []int, n int) Expr {
	return e.with("SegmentProd", func(s tensorop.Shape) (tensorop.Op, error) {
		parts, err := tensorop.NewSegments(s, segments, n)
		return tensorop.Op{Shape: tensorop.Shape{n}, Lower: parts.Prod}, err
	})
}

// SegmentMax is [Expr.SegmentProd] for the largest entry of each segment. An empty
// segment gives −Inf. In a tie, the first entry gives the slope.
func (e Expr) SegmentMax(segments []int, n int) Expr {
	return e.with("SegmentMax", func(s tensorop.Shape) (tensorop.Op, error) {
		parts, err := tensorop.NewSegments(s, segments, n)
		return tensorop.Op{Shape: tensorop.Shape{n}, Lower: parts.Max}, err
	})
}

// CES returns n price indices with a constant elasticity of substitution σ:
// (Σ w·price^(1−σ))^(1/(1−σ)), where w is the shares divided by their sum. Entry i of
// price and share belongs to index segments[i], and sigma has an entry for each index.
// Any of the three may be a scalar.
//
// At σ = 1 it is the Cobb-Douglas index Π priceʷ. The value and all derivatives, those
// in σ too, stay accurate there and near it. A price whose share is 0 is ignored, and
// an index without any share is NaN.
func CES(price, share, sigma gorgonia.Result, segments []int, n int) Expr {
	return apply("CES", func(s []tensorop.Shape) (tensorop.Op, error) { return tensorop.CES(s, segments, n) }, price, share, sigma)
}

// Diag returns the matrix whose diagonal is the vector e, or the diagonal of the matrix e.
func (e Expr) Diag() Expr { return e.with("Diag", tensorop.Diag) }

// Arange returns the constant vector start, start + step, … that ends before stop.
// An entry that differs from stop only by rounding is left out.
func Arange(g *gorgonia.ExprGraph, start, stop, step float64) Expr {
	const rounding = 0x1p-50
	n := math.Ceil((stop-start)/step - rounding*(math.Abs(start)+math.Abs(stop))/math.Abs(step))
	if !(n >= 1 && n <= ir.MaxLen) {
		return failed("Arange", fmt.Errorf("from %v to %v in steps of %v there are no entries, or more than the limit of %d", start, stop, step, ir.MaxLen))
	}
	values := make([]float64, int(n))
	for i := range values {
		values[i] = start + float64(i)*step
	}
	return Const(g, values)
}
