package report

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/viji-go/viji/cmd/viji/internal/model"
	"github.com/viji-go/viji/internal/printable"
)

// Inspection writes what is known of a model, for reading.
func Inspection(out io.Writer, in *model.Inspection) error {
	w := bufio.NewWriter(out)
	fmt.Fprintf(w, "The model is valid: %s, with %s and %s.\n", in.Form, count(in.Unknowns, "unknown"), count(in.Multipliers, "multiplier"))
	writeParts(w, []string{"set", "", "size", ""}, in.Sets)
	writeParts(w, []string{"variable", "over", "size", "set"}, in.Variables)
	writeParts(w, []string{"constraint", "over", "size", "kind"}, in.Constraints)
	writeWorstRows(w, in)
	fmt.Fprintln(w)
	line := func(label, format string, args ...any) {
		fmt.Fprintf(w, "%-10s%s\n", label, printable.String(fmt.Sprintf(format, args...)))
	}
	if n := len(in.Unused); n > 0 {
		line("unused", "%s: %s", count(n, "param"), strings.Join(in.Unused[:min(n, maxQuantities)], ", "))
	}
	if in.Undefined != "" {
		line("start", "the operator is not finite for %s; give a start where it is", in.Undefined)
	} else {
		line("start", "residual %.3g", in.Residual)
	}
	line("Jacobian", "%s", structure(in))
	if in.HasEquations {
		line("monotone", "not probed: the solve chooses the order and the signs of equations")
		return w.Flush()
	}
	if in.Points == 0 {
		line("monotone", "unknown: the operator or its Jacobian is not finite at any of %s", count(in.NotFinite, "point"))
		return w.Flush()
	}
	verdict := "no violation found"
	if in.Curvature < 0 {
		verdict = "no"
	}
	line("monotone", "%s: the least v'Jv/v'v is %.3g, at %s around the start", verdict, in.Curvature, count(in.Points, "point"))
	if in.NotFinite > 0 {
		line("", "the operator or its Jacobian is not finite at %s more", count(in.NotFinite, "point"))
	}
	line("L0", "at least %.3g (Lipschitz constant of the operator)", in.L0)
	line("L1", "at least %.3g (Lipschitz constant of its Jacobian)", in.L1)
	return w.Flush()
}

func structure(in *model.Inspection) string {
	s, n := in.Sparsity, in.Unknowns+in.Multipliers
	if s == nil {
		return fmt.Sprintf("%d×%[1]d, too large to analyse quickly", n)
	}
	text := fmt.Sprintf("%d×%[1]d, with %s (%.3g%%)", n, count(s.Nonzeros, "non-zero"), 100*float64(s.Nonzeros)/float64(n)/float64(n))
	if s.Rank > 0 {
		text += fmt.Sprintf(" plus a dense part of rank %d", s.Rank)
	}
	return text + "; " + count(s.Products, "product") + " to fill"
}

func writeWorstRows(w *bufio.Writer, in *model.Inspection) {
	if len(in.Worst) == 0 {
		return
	}
	rows := grid{{"worst rows", "start", "operator", "residual"}}
	for _, r := range in.Worst {
		start := ""
		if !math.IsNaN(r.X) {
			start = short(r.X)
		}
		rows = append(rows, []string{r.Name, start, short(r.Value), short(r.Residual)})
	}
	if rest := in.Failing - len(in.Worst); rest > 0 {
		rows = append(rows, []string{fmt.Sprintf("… %d more", rest)})
	}
	fmt.Fprintln(w)
	rows.write(w)
}

func writeParts(w *bufio.Writer, header []string, parts []model.Part) {
	if len(parts) == 0 {
		return
	}
	rows := grid{header}
	for i, p := range parts {
		if i == firstShown && len(parts) > maxQuantities {
			rows = append(rows, []string{fmt.Sprintf("… %d more", len(parts)-i)})
			break
		}
		rows = append(rows, []string{p.Name, strings.Join(p.Sets, " × "), sizeOf(p), p.Kind})
	}
	fmt.Fprintln(w)
	rows.write(w)
}

// sizeOf writes "3×24", or "50 of 3×24" if only some entries exist.
func sizeOf(p model.Part) string {
	if len(p.Shape) == 0 {
		return "scalar"
	}
	lengths, all := make([]string, len(p.Shape)), 1
	for axis, n := range p.Shape {
		lengths[axis], all = strconv.Itoa(n), all*n
	}
	if p.Entries < all {
		return fmt.Sprintf("%d of %s", p.Entries, strings.Join(lengths, "×"))
	}
	return strings.Join(lengths, "×")
}
