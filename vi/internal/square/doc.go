// Package square keeps a function that is not square away from the solvers.
package square
