// Package probe samples an operator, to estimate its Lipschitz constants and to
// look for a point at which it is not monotone. It uses only products with the
// Jacobian, so it stores no matrix.
package probe
