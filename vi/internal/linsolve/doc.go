// Package linsolve solves shifted linear systems on a face of a set:
//
//	Π(B + shift·I + cK)x = Πb,  x = Πx,
//
// where Π projects on the face's tangent space and cK is its curvature.
//
// B is dense, sparse plus low rank, or known only by its products. The first
// two are factored, with the face's normals as a border and the low-rank part
// by Woodbury's identity; the last is solved by GMRES.
package linsolve
