package ampl

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
)

// WriteSolution writes a .sol file: the message, the options of the .nl file,
// no duals, the variables and the code. It is text also after a binary .nl file,
// since readers go by its first bytes.
func (m *File) WriteSolution(w io.Writer, s *Solution) error {
	out := bufio.NewWriter(w)
	for line := range strings.Lines(s.Message) {
		line = strings.TrimSpace(line)
		if line != "" { // a blank line ends the message
			fmt.Fprintln(out, line)
		}
	}
	fmt.Fprintln(out)
	if count := len(m.options); count > 0 {
		if m.hasVbtol() {
			count += 2
		}
		fmt.Fprintf(out, "Options\n%d\n", count)
		for _, option := range m.options {
			fmt.Fprintln(out, option)
		}
		fmt.Fprintf(out, "%d\n0\n%d\n%d\n", len(m.rows), len(m.variables), len(s.X))
		if m.hasVbtol() {
			fmt.Fprintln(out, m.vbtol)
		}
	} else { // with no counts, a reader expects every dual
		fmt.Fprint(out, strings.Repeat("0\n", len(m.rows)))
	}
	for _, x := range s.X {
		fmt.Fprintln(out, x)
	}
	fmt.Fprintf(out, "objno 0 %d\n", s.Code)
	return out.Flush()
}

// WriteVariables lists the variables by name, for a person to read.
func (m *File) WriteVariables(w io.Writer, s *Solution) error {
	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(out, "variable\tvalue")
	for j, x := range s.X {
		fmt.Fprintf(out, "%s\t%v\n", m.variableName(j), x)
	}
	return out.Flush()
}
