// Package qn approximates a Jacobian from a few of its products.
//
// Starting from a diagonal J⁰, each of the last m pairs (s, y) with y ≈ ∇F·s,
// oldest first, applies Broyden's update
//
//	J ← J + (y − J·s)sᵀ / (α·sᵀs).
//
// With the pairs as the columns of S and Y, that is
//
//	J = J⁰ + (Y − J⁰S) M⁻¹ Sᵀ,
//
// where Mᵢⱼ is sᵢᵀsⱼ for i < j, α·sᵢᵀsᵢ for i = j, and 0 below. The
// [Multisecant] update takes M = SᵀS, which gives J·S = Y.
//
// A [Matrix] stores only these factors, so its memory and its work are linear in the
// dimension. [Options] make one, and serve as the Jacobian of a method in
// package vi.
package qn
