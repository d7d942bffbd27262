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
	out     io.Writer
	kernels []string
	notes   string // lines for below the table
}

var peerColumns = []string{"peer", "its time", "ratio"}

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
	format := func(figure float64) string {
		switch {
		case figure == 0:
			return ""
		case r.gauge != nil:
			return digits(figure/1e6) + " MB"
		}
		return duration(figure)
	}
	ours := []string{r.name, format(seconds[viji])}
	for _, name := range t.kernels {
		ours = append(ours, format(seconds[name]))
	}
	for _, peer := range r.peers {
		theirs := []string{peer, "not run", ""}
		if figure, ran := seconds[peer]; math.IsInf(figure, 1) {
			theirs[1] = fmt.Sprint("over ", patience, " s")
		} else if ran {
			theirs[1], theirs[2] = format(figure), digits(figure/seconds[viji])+"×"
		}
		t.line(slices.Concat(ours, theirs))
		clear(ours)
	}
}

// addWord writes a row that has no figures.
func (t *table) addWord(r row, word string) {
	t.line(slices.Concat([]string{r.name, word}, make([]string, len(t.kernels)+len(peerColumns))))
}

func (t *table) end(versions []string) {
	ours := fmt.Sprintf("%s on %d cores of %s/%s", runtime.Version(), runtime.GOMAXPROCS(0), runtime.GOOS, runtime.GOARCH)
	fmt.Fprintf(t.out, "\n%sWith %s.\n", t.notes, strings.Join(append([]string{ours}, versions...), "; "))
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

// digits keeps three significant digits, or all those before the point.
func digits(x float64) string {
	return strconv.FormatFloat(x, 'f', min(max(2-int(math.Floor(math.Log10(x))), 0), 3), 64)
}
