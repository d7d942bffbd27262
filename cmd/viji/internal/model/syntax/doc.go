// Package syntax reads the text of a model file, in either format, into a typed
// [Tree]. It knows keys and formulas, but resolves no name and opens no file.
// A [Source] places an [Error] at a line and column of that text.
package syntax
