package main

import (
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/viji-go/viji/internal/kernel"
)

// table writes Markdown, a line for each peer of each row.
type table struct {
	out                  io.Writer
	kernels              []string
	met, missed, skipped int
}

var peerColumns = []string{"peer", "its time", "ratio", "target", "met"}

func (t *table) begin() {
	header := []string{"work", "viji, " + kernel.Name()}
	for _, name := range t.kernels {
		header = append(header, "viji, "+name)
	}
	header = append(header, peerColumns...)
	t.line(header)
	fmt.Fprintln(t.out, strings.Repeat("|---", len(header))+"|")
}

func (t *table) add(r row, seconds map[string]float64) {
	format := duration
	if r.gauge != nil {
		format = megabytes
	}
	ours := []string{r.name, format(seconds[viji])}
	for _, name := range t.kernels {
		ours = append(ours, format(seconds[name]))
	}
	for _, goal := range r.targets {
		t.line(slices.Concat(ours, t.judge(goal, seconds, format)))
		clear(ours)
	}
}

func (t *table) judge(goal target, seconds map[string]float64, format func(float64) string) []string {
	theirs, ran := seconds[goal.peer]
	ratio := theirs / seconds[viji]
	cells := []string{goal.peer, "not run", "", "", ""}
	if ran {
		cells[1], cells[2] = format(theirs), digits(ratio)+"×"
	}
	if goal.ratio == 0 {
		return cells
	}
	cells[3] = fmt.Sprint(goal.ratio, "×")
	switch {
	case !ran:
		t.skipped++
	case ratio >= goal.ratio:
		t.met++
		cells[4] = "yes"
	default:
		t.missed++
		cells[4] = "**no**"
	}
	return cells
}

func (t *table) addFailure(r row) {
	t.line(slices.Concat([]string{r.name, "**failed**"}, make([]string, len(t.kernels)+len(peerColumns))))
}

func (t *table) end(versions []string) {
	fmt.Fprintf(t.out, "\nTargets: %d met, %d missed", t.met, t.missed)
	if t.skipped > 0 {
		fmt.Fprintf(t.out, ", %d not run for want of --python or --c-sweep", t.skipped)
	}
	ours := fmt.Sprintf("%s on %d cores of %s/%s", runtime.Version(), runtime.GOMAXPROCS(0), runtime.GOOS, runtime.GOARCH)
	fmt.Fprintf(t.out, ".\nWith %s.\n", strings.Join(append([]string{ours}, versions...), "; "))
}

func (t *table) line(cells []string) { fmt.Fprintln(t.out, "|", strings.Join(cells, " | "), "|") }

func duration(seconds float64) string {
	for _, unit := range []string{"s", "ms", "µs"} {
		if seconds >= 1 {
			return digits(seconds) + " " + unit
		}
		seconds *= 1000
	}
	return digits(seconds) + " ns"
}

func megabytes(bytes float64) string {
	if bytes == 0 {
		return ""
	}
	return digits(bytes/1e6) + " MB"
}

// digits keeps three significant digits, or all those before the point.
func digits(x float64) string {
	return strconv.FormatFloat(x, 'f', min(max(2-int(math.Floor(math.Log10(x))), 0), 3), 64)
}
