package ad

import (
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad/internal/tensorop"
)

// MatMul returns the matrix product of e and y. A vector is a row on the left
// and a column on the right. Tensors of more than two axes are batches of
// matrices, whose leading axes broadcast.
func (e Expr) MatMul(y gorgonia.Result) Expr { return e.pair("MatMul", y, tensorop.MatMul) }

// Dot returns the sum of the products of the entries of two tensors of one shape.
func (e Expr) Dot(y gorgonia.Result) Expr { return e.pair("Dot", y, tensorop.Dot) }

// Outer multiplies every entry of e by every entry of y. The result has the
// axes of e, then those of y.
func (e Expr) Outer(y gorgonia.Result) Expr { return e.pair("Outer", y, tensorop.Outer) }
