// Package affine solves the variational inequality of an affine map on a set,
//
//	Ω(x) = g + (B + μI)(x − v),
//
// which is the subproblem of every Newton-like method in package vi.
//
// It runs semismooth Newton on the normal map Ω(P(z)) + c(z − P(z)), whose
// zeros give the solutions x = P(z). Each step is one linear solve on the face
// that holds P(z). On a box, projected SOR and an interior-point method get a turn
// where they are faster; choose.go says when.
package affine
