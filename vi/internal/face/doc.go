// Package face describes a convex set near the projection of a point, in the
// form that a Newton step needs.
//
// The face that holds x = P(z) has a tangent space T: the vectors that vanish
// on the fixed coordinates and are orthogonal to a few normals. With Π the
// projector on T and K a diagonal curvature, the projection's derivative is
//
//	P′(z) = (I + ΠKΠ)⁻¹ Π.
//
// Nothing here is an n×n matrix, so a sparse or low-rank solve on a face stays
// sparse or low-rank.
package face
