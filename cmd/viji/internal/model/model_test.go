package model

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
	"github.com/viji-go/viji/vi"
)

func mustParse(t testing.TB, text string) *File {
	t.Helper()
	f, err := parse(syntax.Source{Path: "m.yaml", Text: text})
	require.NoError(t, err)
	return f
}

func mustSolve(t testing.TB, f *File, wrt ...Ref) *Answer {
	t.Helper()
	m, err := f.Build(wrt...)
	require.NoError(t, err)
	a, err := m.Solve(t.Context(), Options{Settings: vi.Settings{Tol: 1e-11}})
	require.NoError(t, err)
	require.NoError(t, a.Err)
	return a
}

// byName returns the values of all quantities.
func byName(a *Answer) map[string][]float64 {
	values := map[string][]float64{}
	for _, q := range a.Quantities {
		values[q.Name] = q.Values
	}
	return values
}

// inFolder writes files, given by name and text in turn, and returns the first one's path.
func inFolder(t testing.TB, files ...string) string {
	dir := t.TempDir()
	for i := 0; i < len(files); i += 2 {
		require.NoError(t, os.WriteFile(filepath.Join(dir, files[i]), []byte(files[i+1]), 0o600))
	}
	return filepath.Join(dir, files[0])
}

func TestFormat1StaysReadable(t *testing.T) {
	for name, want := range map[string]map[string][]float64{
		"operator.yaml": {
			"free": {1.0/3 + 1e-3}, "scalar": {3}, "box": {0.5, -1, 1}, "fixed": {2, 2},
			"flow": {2.5, 1.7, 0, 2.5, 1.8, 1.4}, "total": {4.2, 5.7}, "named": {5.9, 7.5},
			"mix": {0.75, 0.25, 0}, "split": {0, 2, 4}, "disc": {1.2, 1.6}, "tied": {1, 2, 3},
			"in": {math.E, math.Ln2, 2, 3, math.Sin(1), math.Cos(1), math.Tanh(1), 0.5, math.Ln2,
				21, 2.5, 3.5, 4.5, math.Sqrt(13), math.Log(math.E + math.E*math.E), 1, 3, 6, 2, 2, 3, 1, -2, 3,
				14, 3, 6, 3, 4, 5, 1.25, 2.5, 10},
			"pair": {2, 2}, "at most": {2}, "at_least": {0, 0}, "equal": {-1},
		},
		"minmax.json":  {"x": {1, 1}, "t": {1}, "y": {-1}, "minmax objective": {2}},
		"players.yaml": {"a": {13.0 / 3}, "b": {4.0 / 3}, "c": {13.0 / 3}, "player of a": {169.0 / 9}, "player of b": {-16.0 / 9}},
	} {
		f, err := Open(filepath.Join("testdata", "format1", name))
		require.NoError(t, err)
		got := byName(mustSolve(t, f))
		require.Len(t, got, len(want), name)
		for quantity, values := range want {
			require.Len(t, got[quantity], len(values), quantity)
			require.InDeltaSlice(t, values, got[quantity], 1e-9, "%s in %s", quantity, name)
		}
	}
}

func TestTheManualsModelsSolve(t *testing.T) {
	manual, err := os.ReadFile(filepath.Join("..", "..", "..", "..", "docs", "models.md"))
	require.NoError(t, err)
	blocks := strings.Split(string(manual), "```yaml")[1:]
	require.NotEmpty(t, blocks)
	for _, block := range blocks {
		text, _, _ := strings.Cut(block, "```")
		f, err := parse(syntax.Source{Path: filepath.Join("..", "..", "..", "..", "problems", "models", "m.yaml"), Text: text})
		require.NoError(t, err)
		require.Empty(t, mustSolve(t, f).Doubts)
	}
}

func TestBoundsAndLabelsAreReported(t *testing.T) {
	a := mustSolve(t, mustParse(t, `
variables:
  x: {labels: [[a, b], [c, d]], lower: [[0, 0], [0, 1]], upper: 1}
  y: {size: 2, set: {ball: 1}}
let: {columns: "sum(x, 0)", tail: "transpose(x)[0][1:]"}
operator: {x: "x - [[-1, 0.5], [2, 0]]", y: y - 2}
constraints: {rows: "matmul(x, [1, 1]) <= [0.25, 9]"}`))
	var got []string
	for _, q := range a.Quantities {
		for i := range q.Values {
			if got = append(got, q.Entry(i)); q.Bounds != nil {
				got[len(got)-1] += q.Bounds[i].String()
			}
		}
	}
	require.Equal(t, "x[a,c]lower x[a,d] x[b,c]upper x[b,d]fixed y[0]ball y[1]ball rows[a]binding rows[b] columns[c] columns[d] tail[b]", strings.Join(got, " "))
}

func TestAColumnIsReadWhateverStandsBesideIt(t *testing.T) {
	f, err := Open(inFolder(t, "m.yaml", "params: {c: {file: d.csv, column: cost}}\nvariables: {x: {size: 2}}\noperator: {x: x - c}",
		"d.csv", "Firms in 2020\n\nid;name;COST;staff;note\n1;a;1,5;;new\n2;b;2,5;7;\n"))
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{1.5, 2.5}, mustSolve(t, f).X, 1e-10)
}

// Expanded, the matrix would take 80 GB.
func TestSparseDataStaysSparse(t *testing.T) {
	const n = 100_000
	var matrix strings.Builder
	fmt.Fprintf(&matrix, "%%%%MatrixMarket matrix coordinate pattern general\n%d %[1]d %[1]d\n", n)
	for i := range n {
		fmt.Fprintln(&matrix, i+1, (i+1)%n+1)
	}
	const head = "params: {A: {file: A.mtx}, k: 2}\nvariables: {x: {size: 100000}}\noperator:\n  x: "
	f, err := Open(inFolder(t, "m.yaml", head+"8*x + matmul(k*A - transpose(-A)/4, x) - sum(A, 0) - sum(A, 1) - sum(A)/1e5", "A.mtx", matrix.String()))
	require.NoError(t, err)
	require.InDelta(t, 3/10.25, mustSolve(t, f).X[n/2], 1e-10)

	f, err = Open(inFolder(t, "m.yaml", head+"matmul(A + 1, x)", "A.mtx", matrix.String()))
	require.NoError(t, err)
	_, err = f.Build()
	require.ErrorContains(t, err, ":4:15: this needs every entry of a 100000×100000 matrix")
}

// A name with thousands of uses is spread over copies of its node.
func TestManyScalarVariables(t *testing.T) {
	const n = 1000
	var variables, total, operator strings.Builder
	for i := range n {
		fmt.Fprintf(&variables, "  x%d: {lower: 0}\n", i)
		fmt.Fprintf(&total, " + x%d", i)
		fmt.Fprintf(&operator, "  x%d: x%[1]d + total/%d - %[1]d - %d\n", i, n, n)
	}
	a := mustSolve(t, mustParse(t, fmt.Sprintf("variables:\n%slet:\n  total: 0%s\noperator:\n%s", &variables, &total, &operator)))
	mean := (n + (n-1)/2.0) / 2
	for i, x := range a.X {
		require.InDelta(t, float64(i+n)-mean, x, 1e-8)
	}
}
