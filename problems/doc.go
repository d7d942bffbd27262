// Package problems holds ready variational inequalities, for trying and testing
// methods. Each is a compiled graph on a set, with a start, and with its
// solutions and its true constants as far as they are known.
package problems
