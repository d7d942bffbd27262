// Package formula parses the formulas of a model file into trees.
//
// From the loosest binding to the tightest, the grammar is
//
//	formula  = either ["if" either "else" formula]
//	either   = both {"or" both}
//	both     = negation {"and" negation}
//	negation = "not" negation | sum [("<=" | ">=" | "==" | "<" | ">" | "!=" | "in" | "not" "in") sum]
//	sum      = product {("+" | "-") product}
//	product  = signed {("*" | "/") signed}
//	signed   = ("+" | "-") signed | indexed [("^" | "**") signed]
//	indexed  = primary {"[" (formulas | [formula] ":" [formula]) "]"}
//	primary  = number | label | name | "(" formula ")" | "[" formulas "]"
//	         | name "(" formulas ["for" indices ["if" either]] ")"
//
// Format 1 has no keywords and no labels, one subscript, and only <=, >= and ==.
package formula
