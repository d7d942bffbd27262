package oracle

// PartEvaler is a [Blocker] that can evaluate one player's part of F for less
// than the whole costs.
type PartEvaler interface {
	// EvalPart stores in dst, which is as long as x, the entries of F(x) in the
	// blocks of the given [Block.Player]. It leaves the rest of dst as it is.
	EvalPart(dst, x []float64, player int)
}
