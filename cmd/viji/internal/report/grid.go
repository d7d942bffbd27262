package report

import (
	"bufio"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/viji-go/viji/internal/printable"
)

// A grid is rows of text, the first being the header. A row of one cell is a
// remark, and does not count for the widths.
type grid [][]string

// write aligns the first column to the left and the others to the right, and
// leaves out those that have only their header.
func (g grid) write(w *bufio.Writer) {
	widths := make([]int, len(g[0]))
	for _, row := range append(slices.Clip(g[1:]), g[0]) {
		for j, cell := range row {
			if isHeader := &row[0] == &g[0][0]; len(row) > 1 && (!isHeader || widths[j] > 0) {
				widths[j] = max(widths[j], utf8.RuneCountInString(cell))
			}
		}
	}
	for _, row := range g {
		line := fmt.Appendf(nil, "%-*s", widths[0], row[0])
		for j := 1; j < len(row); j++ {
			if widths[j] > 0 {
				line = fmt.Appendf(line, "  %*s", widths[j], row[j])
			}
		}
		fmt.Fprintln(w, printable.String(strings.TrimRight(string(line), " ")))
	}
}

// short writes a number for reading, with 7 digits, or all those before the point.
func short(v float64) string {
	switch {
	case v == 0: // also −0
		return "0"
	case 1e7 <= v && v < 1e12 || -1e12 < v && v <= -1e7:
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', 7, 64)
}

// count returns "1 thing" or "n things".
func count(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}
