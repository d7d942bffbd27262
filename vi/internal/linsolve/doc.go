// Package linsolve solves shifted linear systems on a face of a set:
//
//	Π(B + shift·I + cK)x = Πb,  x = Πx,
//
// where Π projects on the face's tangent space and cK is its curvature.
//
// The matrix B is dense, sparse plus low rank, or known only by its products.
// A factorisation solves with either of the first two, with the face's normals
// as a border and the low-rank part by Woodbury's identity. GMRES solves with
// any. These parts see only the system; [Solver] chooses among them.
package linsolve
