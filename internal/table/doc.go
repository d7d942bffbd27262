// Package table is the one place that reads data files: text in the encodings
// that editors save, numeric CSV as spreadsheets and people write it, and
// Matrix Market. It also writes CSV.
//
// A file that can be read in two ways is refused, with the line, the value and
// the cure.
package table
