package ampl

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi"
)

func TestRefusals(t *testing.T) {
	const body = "C0|v0|r|4 1|b|3"
	good := nl(1, 1, 0, body)
	header := func(line int, text string) string {
		lines := strings.Split(good, "\n")
		lines[line-1] = text
		return strings.Join(lines, "\n")
	}
	for text, want := range map[string]string{
		"":                          "not an .nl file",
		"b" + good[1:]:              ": expected a row from 0 to 0",
		header(2, "1 1 0 0 1 2"):    "logical constraints",
		header(2, "2000000000 1 0"): "line 2: too large",
		header(2, "1000000 1 0"):    "too short",
		header(6, "0 1"):            "external functions",
		header(7, "0 0 0 1 0"):      "line 7: integer or binary variables",
		header(8, "1 0"):            "ends too early",
		nl(1, 1, 0, "C0|o0|v0"):     "ends too early",
		nl(1, 1, 0, "C0|v1"):        "line 12: expected a variable from 0 to 0",
		nl(1, 1, 0, "C0|n1,5"):      `expected a number, found "1,5"`,
		nl(1, 1, 0, "C0|o57|v0|n1"): "o57 (round) is not supported",
		nl(1, 1, 0, "r|5 1 0"):      "expected a variable from 1 to 1",
		nl(1, 1, 0, "C0|v0|"+body):  "repeats",
		nl(1, 1, 1, "V1 0 0|v1"):    "used before it is defined",
		strings.Replace(nl(2, 1, 0, body+"|3|O0 0|v1"), "2 1 0", "2 1 1", 1): "2 variables (_svar[1], _svar[2]) and 1 equation (_scon[1])",
		nl(1, 1, 0, "C0|v0|r|4 1|b|0 2 1"):                                   "no value of _svar[1] lies between",
		nl(1, 1, 0, "C0|v0|r|2 3|b|1 2"):                                     "no value of _svar[1] within its bounds meets _scon[1]",
		nl(1, 2, 0, "C0|v0|C1|v0|r|5 1 1|5 1 1|b|2 0"):                       "in two complementarity conditions",
		nl(1, 1, 0, "C0|"+strings.Repeat("o41|", MaxDepth)+"v0"):             "nested 10000 deep",
	} {
		m, err := Parse([]byte(text))
		if err == nil {
			_, err = m.Solve(t.Context(), vi.Settings{})
		}
		require.ErrorContains(t, err, want)
	}
}

func TestATruncatedFileIsRefused(t *testing.T) {
	raw, err := os.ReadFile("testdata/routes.nl")
	require.NoError(t, err)
	text := ""
	for line := range strings.Lines(string(raw)) {
		_, err := Parse([]byte(text))
		require.Error(t, err, text)
		text += line
	}
	mustParse(t, "\ufeff"+strings.ReplaceAll(text, "\n", "\r\n"))
}

func TestWriteSolution(t *testing.T) {
	const rest = "1.5\nobjno 0 400\n"
	for firstLine, want := range map[string]string{
		"g3 1 1 0":     "one\ntwo\n\nOptions\n3\n1\n1\n0\n1\n0\n1\n1\n" + rest,
		"g3 1 3 0 0.5": "one\ntwo\n\nOptions\n5\n1\n3\n0\n1\n0\n1\n1\n0.5\n" + rest,
		"g":            "one\ntwo\n\n0\n" + rest,
	} {
		m := mustParse(t, strings.Replace(nl(1, 1, 0, "C0|v0|r|4 1|b|3"), "g3 1 1 0", firstLine, 1))
		var file strings.Builder
		require.NoError(t, m.WriteSolution(&file, &Solution{Code: IterationLimit, Message: "one\n\ntwo", X: []float64{1.5}}))
		require.Equal(t, want, file.String())
	}
}

func FuzzSolve(f *testing.F) {
	paths, err := filepath.Glob("testdata/*.nl")
	require.NoError(f, err)
	binary, err := filepath.Glob("testdata/binary/*.nl")
	require.NoError(f, err)
	for _, path := range append(paths, binary...) {
		raw, err := os.ReadFile(path)
		require.NoError(f, err)
		f.Add(raw)
	}
	f.Add([]byte(nl(2, 2, 1, "V2 1 0|0 2|o35|o22|v0|n1|o48|v0|v1|o12|2|v1|n3|C0|v2|C1|o3|v1|v2|r|4 1|5 3 1|b|0 0 1|2 1")))
	f.Fuzz(func(t *testing.T, raw []byte) {
		m, err := Parse(raw)
		if err != nil {
			return
		}
		s, err := m.Solve(t.Context(), vi.Settings{MaxIterations: 3})
		if err != nil {
			return
		}
		require.Len(t, s.X, len(m.variables))
		for _, x := range s.X {
			require.True(t, kernel.Finite(x))
		}
	})
}
