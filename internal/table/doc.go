// Package table is the one place that reads data files: text in the encodings
// that editors save, tables of numbers as programs and people lay them out in
// CSV or in a sheet, and Matrix Market. It also writes CSV.
//
// A file that can be read in two ways is refused, with the line, the value and
// the cure. Where one way is the usual one, it is taken, with a note.
package table
