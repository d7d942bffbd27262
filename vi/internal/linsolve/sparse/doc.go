// Package sparse solves square sparse linear systems by LU factorisation.
//
// The pattern decides the algorithm, once for as long as it stays the same:
//
//   - A diagonal matrix is divided by.
//   - A matrix that a breadth-first order turns into a narrow band gets a banded
//     LU with partial pivoting.
//   - Any other is ordered by approximate minimum fill on the pattern of
//     A + Aᵀ, with dense rows and columns last, and factored as a tree of dense
//     fronts (Duff and Reid's multifrontal method). A pivot that is small for its
//     row waits for a later front. If so many wait that the cost explodes, the
//     threshold is lowered, provided that a trial solve stays accurate. Solves
//     are refined whenever the factors have grown. Stored zeros cause no fill,
//     so one ordering serves every submatrix.
package sparse
