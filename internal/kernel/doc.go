// Package kernel holds the dense float64 loops that the rest of viji runs on.
//
// No function allocates. The length of dst (or of the first argument) governs, and a shorter
// input panics. The dst of an elementwise function may be exactly one of its inputs, but must
// not otherwise overlap them. Matrices are row-major.
package kernel
