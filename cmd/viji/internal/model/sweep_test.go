package model

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/vi"
)

// sensitive has params in every place where one can stand.
const sensitive = `
params: {a: 2, cap: 0.5, floor: [1.5, -9, 1], mass: 3, limit: 1, W: [[1, 0.2], [-0.3, 2]], first: 1, report: 4, idle: 1, n: 3, r: 1}
variables:
  x: {size: n, lower: floor, upper: [9, cap^2, "floor[2]"], start: first}
  s: {size: 3, set: {simplex: mass}}
  y: {size: 2}
  b: {size: 2, set: {ball: r}}
let: {total: report*sum(x) + cap*s}
operator:
  x: x^a - 1 + mean(y)/9
  s: s + s^2/9 - [x[0], x[1], -5]*a/2
  y: matmul(W, y) - s[:2] - cap
  b: b - y*a - 2
constraints: {room: "dot(y, y) <= limit*mass"}`

func mustSet(t *testing.T, f *File, format string, args ...any) *File {
	t.Helper()
	f, err := f.Set(fmt.Sprintf(format, args...))
	require.NoError(t, err)
	return f
}

func TestDerivativesAgreeWithDifferences(t *testing.T) {
	f := mustSet(t, mustParse(t, sensitive), "floor[1]=0.01")
	values := map[string]float64{"a": 2, "cap": 0.5, "floor[0]": 1.5, "floor[1]": 0.01, "floor[2]": 1, "mass": 3, "limit": 1, "W[1,0]": -0.3, "first": 1, "report": 4, "idle": 1}
	var wrt []Ref
	for name := range values {
		ref, err := f.Ref(name)
		require.NoError(t, err)
		wrt = append(wrt, ref)
	}
	a := mustSolve(t, f, wrt...)
	require.Equal(t, []Bound{Lower, Upper, Fixed}, a.Quantities[0].Bounds)
	require.Positive(t, byName(a)["room"][0])
	const h = 1e-5
	for k, name := range a.Params {
		above, below := mustSolve(t, mustSet(t, f, "%s=%v", name, values[name]+h)), mustSolve(t, mustSet(t, f, "%s=%v", name, values[name]-h))
		for j, q := range a.Quantities {
			for i := range q.Values {
				want := (above.Quantities[j].Values[i] - below.Quantities[j].Values[i]) / (2 * h)
				require.InDelta(t, want, q.Derivatives[k][i], 1e-5, "d %s / d %s", q.Entry(i), name)
			}
		}
	}
	require.Len(t, a.Params, len(values))
}

func TestDerivativesThatDoNotExistAreRefused(t *testing.T) {
	for _, c := range []struct{ model, want string }{
		{"variables: {x: {size: p}}" + plainF, "a size depends on it"},
		{"variables: {x: {size: 2}}\noperator:\n  x: x + x[p]/4", "an index depends on it"},
		{"variables: {x: {size: 2, set: {ball: p}}}" + plainF, "radius of a ball depends on it"},
		{"variables: {x: {lower: 1, upper: p}}" + plainF, "moves them apart"},
		{"variables: {x: {lower: 1}}\noperator: {x: x - p}", "no derivative"},
		{"variables: {x: {upper: p}}\noperator: {x: x - 1}", "no derivative"},
	} {
		f := mustParse(t, "params: {p: 1}\n"+c.model)
		ref, err := f.Ref("p")
		require.NoError(t, err)
		m, err := f.Build(ref)
		if err == nil {
			a, solveErr := m.Solve(t.Context(), Options{Settings: vi.Settings{Tol: 1e-12}})
			require.NoError(t, solveErr)
			require.Empty(t, a.Params, c.model)
			err = a.Err
		}
		require.ErrorContains(t, err, c.want)
	}
}

func TestSet(t *testing.T) {
	f := mustParse(t, "params: {p: [[1, 2], [3, 4]]}\nvariables: {x: {size: [2, 2]}}\noperator: {x: x - p}")
	for assignment, want := range map[string][]float64{
		"p=7": {7, 7, 7, 7}, "p[1,0] = 1/2": {1, 2, 0.5, 4}, "p[0][1]=-1e1": {1, -10, 3, 4}, "p=[[4,3],[2,1]]": {4, 3, 2, 1},
	} {
		require.InDeltaSlice(t, want, mustSolve(t, mustSet(t, f, "%s", assignment)).X, 1e-10)
	}
	require.InDeltaSlice(t, []float64{1, 2, 3, 4}, mustSolve(t, f).X, 1e-10, "the original must not change")
	for assignment, want := range map[string]string{
		"p": "NAME=VALUE", "p=": "NAME=VALUE", "P=1": `did you mean "p"?`, "x=1": "not under params", "p[1]=1": "no entry",
		"p[0,2]=1": "from 0 to 1", "p[0,0]=[1]": "one number", "p=1,5": "decimals", "p=two": "not a number",
	} {
		_, err := f.Set(assignment)
		require.ErrorContains(t, err, want)
	}
}

func runSweep(t *testing.T, f *File, text string) (*Sweep, error) {
	s, err := f.Sweep(text)
	require.NoError(t, err)
	return s, s.Run(t.Context(), Options{Settings: vi.Settings{Tol: 1e-11}}, nil)
}

func TestSweepsFollowSizesAndBounds(t *testing.T) {
	f := mustParse(t, "params: {n: 2, cap: 9}\nvariables: {q: {size: n, lower: 0, upper: cap}}\noperator: {q: q + sum(q) - 12}")
	for text, want := range map[string][]float64{"n=1:5:5": {6, 4, 3, 2.4, 2}, "cap=5,3,1": {4, 3, 1}} {
		s, err := runSweep(t, f, text)
		require.NoError(t, err)
		require.Len(t, s.Answers, len(want))
		for i, a := range s.Answers {
			require.NoError(t, a.Err)
			require.InDelta(t, want[i], byName(a)["q"][0], 1e-9)
		}
	}
	s, err := runSweep(t, f, "cap=1,-1")
	require.ErrorContains(t, err, "with cap = -1: m.yaml:2:33: the lower bound")
	require.Len(t, s.Answers, 1)
}

func TestSweepsAreWarmStarted(t *testing.T) {
	f := mustParse(t, "params: {p: 1}\nvariables: {x: {start: 20}}\noperator: {x: exp(x) - p}")
	s, err := runSweep(t, f, "p=2,2,-1,2")
	require.NoError(t, err)
	require.Positive(t, s.Answers[0].Stats.Iterations)
	require.Zero(t, s.Answers[1].Stats.Iterations)
	require.NotEqual(t, vi.Converged, s.Answers[2].Status)
	require.Zero(t, s.Answers[3].Stats.Iterations)
}

func TestSweepValues(t *testing.T) {
	values, err := sweepValues("1:0")
	require.NoError(t, err)
	require.Equal(t, []float64{1, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0}, values)
	for _, text := range []string{"", "1:", "0:0.1:1", "0:1:2.5", "0:1:1e9", "0:1:2:3", "a,b", "1,,2", "nan", "1e308:1.7e308"} {
		_, err := sweepValues(text)
		require.Error(t, err, text)
	}
}

// FuzzFlags wants the text of --set, --sweep and --derivative refused, or usable without a crash.
func FuzzFlags(f *testing.F) {
	for _, text := range []string{"a=3", "W[1,0]=1/2", "W[0][1]=0:1:3", "floor=[1, -.inf, 2]", "n=2,3", "cap", "W=[[1,2],[3,4]]"} {
		f.Add(text)
	}
	file := mustParse(f, sensitive)
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "file") {
			t.Skip("reads no file")
		}
		var err error
		if changed, e := file.Set(text); e == nil {
			_, err = changed.Build()
		} else if s, e := file.Sweep(text); e == nil {
			_, err = mustSet(t, s.file, "%s=%v", s.Param, s.Values[0]).Build()
		} else if ref, e := file.Ref(text); e == nil {
			_, err = file.Build(ref)
		}
		if err != nil {
			require.ErrorAs(t, err, new(*Error))
		}
	})
}
