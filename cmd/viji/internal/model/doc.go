// Package model reads model files, in the format that docs/models.md defines,
// and solves them.
//
// [Open] reads a [File]. [File.Build] turns it into a graph of package ad, for
// given values of its params, and [Model.Solve] gives an [Answer] in the model's
// own names. A mistake in a model is an [*Error], which has its line and column.
//
// Both formats take the same steps:
//
//   - Package syntax makes one typed tree of the YAML, with the
//     formulas parsed by package formula.
//   - A loader finds the sets and the params (load.go).
//   - An evaluator makes a value of each formula (evaluate.go). With indices it runs
//     over the rows of a frame of package index, which a planner finds (extend.go).
//   - A form joins the values into one operator (form.go). A view gives the
//     conditions of a whole family of players at once (family.go).
package model
