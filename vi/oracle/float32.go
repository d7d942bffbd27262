package oracle

// Float32Evaler is an operator that can work on []float32, so that training
// converts nothing from one step to the next.
type Float32Evaler interface {
	// IsFloat32 reports whether the operator computes in float32. If it does
	// not, the other methods still work, by converting.
	IsFloat32() bool
	// Eval32 stores F(x) in dst.
	Eval32(dst, x []float32)
	// EvalPart32 stores one player's entries of F(x) in dst, as a [PartEvaler] does.
	EvalPart32(dst, x []float32, player int)
	// JVP32 stores ∇F(x)·v in dst.
	JVP32(dst, x, v []float32)
}
