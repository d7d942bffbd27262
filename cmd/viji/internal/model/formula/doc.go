// Package formula parses the formulas of a model file into trees.
//
// The grammar is a small part of what github.com/expr-lang/expr/parser reads.
// Names and numbers are masked before that parser sees the text, so that its
// keywords, built-in functions, comments and literals are no part of the format.
package formula
