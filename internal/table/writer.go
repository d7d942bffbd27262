package table

import (
	"bufio"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// A Writer writes CSV cell by cell. Flush reports the first error.
type Writer struct {
	Separator byte // a comma, unless it is changed

	out     *bufio.Writer
	started bool // the row has a cell
	filled  bool // it has more than an empty one
}

// NewWriter returns a Writer on w.
func NewWriter(w io.Writer) *Writer { return &Writer{Separator: ',', out: bufio.NewWriter(w)} }

// Text adds cells of text. One that a spreadsheet would run as a formula gets
// an apostrophe in front, which ReadCSV takes off again.
func (w *Writer) Text(cells ...string) {
	for _, s := range cells {
		if isFormula(s) {
			s = "'" + s
		}
		w.Value(s)
	}
}

// Value adds a cell that is known to be a number, a date or a gap, and so may start with a sign.
func (w *Writer) Value(s string) {
	if s == "" && !w.started {
		w.started = true
		return
	}
	// A spreadsheet may split at semicolons and tabs too.
	if strings.ContainsAny(s, ";|\t\"\r\n#`") || strings.IndexByte(s, w.Separator) >= 0 || s != strings.TrimSpace(s) {
		s = `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
	}
	_, _ = w.out.Write(append(w.cell(), s...))
}

// Number adds numbers, each with the fewest digits that give it back exactly.
func (w *Writer) Number(values ...float64) {
	for _, x := range values {
		format := byte('g')
		if size := math.Abs(x); size >= 1 && size < 1e15 {
			format = 'f'
		}
		_, _ = w.out.Write(strconv.AppendFloat(w.cell(), x, format, -1, 64))
	}
}

// EndRow ends the row.
func (w *Writer) EndRow() {
	if w.started && !w.filled { // an empty line would pass for no row
		_, _ = w.out.WriteString(`""`)
	}
	_ = w.out.WriteByte('\n')
	w.started, w.filled = false, false
}

// Flush writes what is buffered.
func (w *Writer) Flush() error { return w.out.Flush() }

// cell returns the beginning of a cell, to be appended to and written.
func (w *Writer) cell() []byte {
	w.filled = true
	if !w.started {
		w.started = true
		return w.out.AvailableBuffer()
	}
	return append(w.out.AvailableBuffer(), w.Separator)
}

func isFormula(s string) bool {
	return strings.IndexAny(strings.TrimLeftFunc(s, unicode.IsSpace), "=+-@＝＋－＠") == 0 || strings.IndexAny(s, "\t\r") == 0
}

func unescapeText(s string) string {
	if rest, ok := strings.CutPrefix(s, "'"); ok && isFormula(rest) {
		return rest
	}
	return s
}
