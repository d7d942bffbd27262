// Package model reads model files, in the format that docs/models.md defines,
// and solves them.
//
// [Open] reads a [File]. [File.Build] turns it into a graph of package ad, for
// given values of its params, and [Model.Solve] gives an [Answer] in the model's
// own names. A mistake in a model is an [*Error], which has its line and column.
package model
