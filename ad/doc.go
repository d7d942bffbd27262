// Package ad turns a gorgonia graph into an operator with exact derivatives of
// every order.
//
// Write a loss or an operator with [Expr], with gorgonia's own functions, or
// with both. Then [New], [Gradient], [MinMax] or [Game] gives an [Operator],
// which package vi can solve. [Compile] gives a plain [Function].
//
// gorgonia is only the language: its graph is lowered once, and then
// differentiated, simplified and run by this package. It computes in float64,
// unless you ask for [Operator.Float32]. Each kind of derivative is compiled when
// it is first called, and allocates nothing after that.
//
// For networks, an operator is in one of two modes. It starts in training mode, in
// which dropout is on and batch normalisation uses the batch's statistics;
// [Operator.SetTraining] switches to evaluation mode.
//
// In a derivative, zero times anything is zero, so neither an infinite slope nor
// the NaN of a branch not taken can leak in. At a kink, each operation takes the
// slope that its comment gives, piece by piece, even where the whole is smooth.
//
// Whatever builds a graph or an operator, or takes data, returns its faults as
// errors. The calls that compute have no error result, and panic on the caller's
// bugs: a slice of the wrong length, and what their comments name.
package ad
