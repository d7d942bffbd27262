// Package scaling finds units for the rows and the variables of a Jacobian J.
//
// Rows and columns scaled apart would ruin a monotone J, so it works in two
// stages. The first scales rows alone, and only if that makes |J| clearly more
// symmetric, which undoes rows that were written in different units. The second
// scales each row and its column alike, until all have entries of one size.
package scaling
