package model

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// A world is random data over three sets, and random formulas in it. Each formula
// comes as text, and as plain loops over the labels.
type world struct {
	*rand.Rand
	arrays map[string]map[[2]int]float64 // an entry that is absent is 0
	home   []int                         // maps a into b
	bound  int                           // counts the indices, to name them
}

// The sets have the labels 1 to n. The subset s has those of a from 2 on.
var setSizes = map[string]int{"a": 4, "b": 3, "t": 18}

// The arrays, with their axes. D and x are dense, and x and y are the variables.
var arrayAxes = map[string][2]string{"D": {"b", "t"}, "E": {"t", "t"}, "S": {"a", "b"}, "R": {"a", "a"}, "x": {"a", "t"}, "y": {"a", "b"}}

type (
	binding struct{ name, set string }
	labelOf map[string]int
	plain   struct {
		text string
		at   func(labelOf) float64
	}
)

func newWorld(seed uint64) *world {
	w := &world{Rand: rand.New(rand.NewPCG(seed, 1)), arrays: map[string]map[[2]int]float64{}}
	for _, name := range slices.Sorted(maps.Keys(arrayAxes)) {
		w.arrays[name] = map[[2]int]float64{}
		for i := range setSizes[arrayAxes[name][0]] {
			for j := range setSizes[arrayAxes[name][1]] {
				if strings.ContainsAny(name, "DEx") || w.IntN(2) == 0 || i+j == 0 {
					w.arrays[name][[2]int{i + 1, j + 1}] = 0.5 + w.Float64()
				}
			}
		}
	}
	for range setSizes["a"] {
		w.home = append(w.home, 1+w.IntN(setSizes["b"]))
	}
	return w
}

// head declares the world, with the variables starting at their numbers.
func (w *world) head() string {
	text := "version: 2\nsets: {a: [1, 2, 3, 4], b: {from: 1, to: 3}, t: {from: 1, to: 18}, s: {of: a, where: a > 1}}\nparams:\n"
	for name, axes := range arrayAxes {
		rows := map[int]string{}
		for at, v := range w.arrays[name] {
			rows[at[0]] += fmt.Sprintf("%d: %v, ", at[1], v)
		}
		text += fmt.Sprintf("  %s[%s, %s]: {missing: 0, values: {", strings.NewReplacer("x", "x0", "y", "y0").Replace(name), axes[0], axes[1])
		for i, row := range rows {
			text += fmt.Sprintf("%d: {%s}, ", i, row)
		}
		text += "}}\n"
	}
	return text + fmt.Sprintf("  home[a]: {in: b, values: {1: %d, 2: %d, 3: %d, 4: %d}}\n", w.home[0], w.home[1], w.home[2], w.home[3]) +
		"variables:\n  x[a, t]: {start: x0}\n  y[a, b]: {start: 'y0[a, b]', where: 'y0[a, b] > 0'}\n"
}

// label returns an index, a map or a number that can stand on an axis.
func (w *world) label(set string, scope []binding) plain {
	for _, k := range w.Perm(len(scope)) {
		b := scope[k]
		switch inA := b.set == "a" || b.set == "s"; {
		case b.set == set || inA && set == "a":
			return plain{b.name, func(l labelOf) float64 { return float64(l[b.name]) }}
		case inA && set == "b" && w.IntN(3) == 0:
			return plain{"home[" + b.name + "]", func(l labelOf) float64 { return float64(w.home[l[b.name]-1]) }}
		}
	}
	n := 1 + w.IntN(setSizes[set])
	return plain{fmt.Sprint(n), func(labelOf) float64 { return float64(n) }}
}

// entry returns an entry of one of the arrays, at times with a lag.
func (w *world) entry(names string, scope []binding) plain {
	name := string(names[w.IntN(len(names))])
	i, j := w.label(arrayAxes[name][0], scope), w.label(arrayAxes[name][1], scope)
	at := func(l labelOf, lag int) float64 { return w.arrays[name][[2]int{int(i.at(l)), int(j.at(l)) - lag}] }
	if j.text[0] != 'i' || names == "DSR" || w.IntN(4) > 0 {
		return plain{fmt.Sprintf("%s[%s, %s]", name, i.text, j.text), func(l labelOf) float64 { return at(l, 0) }}
	}
	return plain{fmt.Sprintf("(%s[%s, %s - 1] if %[3]s > 1 else 0)", name, i.text, j.text), func(l labelOf) float64 { return at(l, 1) }}
}

func join2(format string, a, b plain, f func(x, y float64) float64) plain {
	return plain{fmt.Sprintf(format, a.text, b.text), func(l labelOf) float64 { return f(a.at(l), b.at(l)) }}
}

func (w *world) condition(depth int, scope []binding) plain {
	set := []string{"a", "b"}[w.IntN(2)]
	switch k := w.IntN(7); {
	case k == 0 && depth > 0:
		return join2("(%s and %s)", w.condition(depth-1, scope), w.condition(depth-1, scope), math.Min)
	case k == 1 && depth > 0:
		return join2("(%s or not %s)", w.condition(depth-1, scope), w.condition(depth-1, scope), func(x, y float64) float64 { return max(x, 1-y) })
	case k == 2:
		return join2("%s == %s", w.label(set, scope), w.label(set, scope), func(x, y float64) float64 { return truth(x == y) })
	case k == 3:
		return join2("%s < %s", w.label(set, scope), w.label(set, scope), func(x, y float64) float64 { return truth(x < y) })
	case k == 4:
		i := w.label("a", scope)
		return plain{i.text + " in s", func(l labelOf) float64 { return truth(i.at(l) > 1) }}
	case k == 5:
		return join2("%s + %s > 0.8", w.entry("DSR", scope), w.entry("DSR", scope), func(x, y float64) float64 { return truth(x+y > 0.8) })
	}
	e := w.entry("DSR", scope)
	return plain{e.text + " <= 1", func(l labelOf) float64 { return truth(e.at(l) <= 1) }}
}

func (w *world) formula(depth int, scope []binding) plain {
	if depth == 0 {
		return w.entry("DESRxxyy", scope)
	}
	a := func() plain { return w.formula(w.IntN(depth), scope) }
	switch w.IntN(9) {
	case 0:
		return join2("(%s - %s)", a(), a(), func(x, y float64) float64 { return x - y })
	case 1, 2:
		return join2("%s*%s", a(), a(), func(x, y float64) float64 { return x * y })
	case 3:
		return join2("(sin(%s)/(1 + (%s)^2))", a(), a(), func(x, y float64) float64 { return math.Sin(x) / (1 + y*y) })
	case 4:
		c, yes, no := w.condition(1, scope), a(), a()
		if w.IntN(3) == 0 {
			c = join2("%s > %s + 0.1", w.entry("xy", scope), w.entry("xy", scope), func(x, y float64) float64 { return truth(x > y+0.1) })
		}
		return plain{fmt.Sprintf("(%s if %s else %s)", yes.text, c.text, no.text), func(l labelOf) float64 { return c.at(l)*yes.at(l) + (1-c.at(l))*no.at(l) }}
	}
	return w.reduction(depth, scope)
}

// eachLabel calls visit for every combination of the indices' labels.
func eachLabel(indices []binding, l labelOf, visit func()) {
	if len(indices) == 0 {
		visit()
		return
	}
	first, last := 1, setSizes[indices[0].set]
	if indices[0].set == "s" {
		first, last = 2, setSizes["a"]
	}
	for i := first; i <= last; i++ {
		l[indices[0].name] = i
		eachLabel(indices[1:], l, visit)
	}
}

func (w *world) reduction(depth int, scope []binding) plain {
	var indices []binding
	var over []string
	for range 1 + w.IntN(2) {
		w.bound++
		b := binding{fmt.Sprint("i", w.bound), []string{"a", "a", "b", "b", "s", "t"}[w.IntN(6)]}
		indices, over = append(indices, b), append(over, b.name+" in "+b.set)
	}
	inside := slices.Concat(scope, indices)
	term, name := w.formula(depth-1, inside), []string{"sum", "sum", "sum", "sum", "prod", "mean", "max", "logsumexp"}[w.IntN(8)]
	c, text := plain{at: func(labelOf) float64 { return 1 }}, strings.Join(over, ", ")
	if (name == "sum" || name == "prod") && w.IntN(2) == 0 {
		c = w.condition(2, inside)
		text += " if " + c.text
	}
	if name == "prod" {
		term.text = "1 + sin(" + term.text + ")/50"
	}
	return plain{fmt.Sprintf("%s(%s for %s)", name, term.text, text), func(l labelOf) float64 {
		n, sum, product, top, logSum := 0.0, 0.0, 1.0, math.Inf(-1), math.Inf(-1)
		eachLabel(indices, l, func() {
			if c.at(l) == 1 {
				x := term.at(l)
				n, sum, product, top = n+1, sum+x, product*(1+math.Sin(x)/50), max(top, x)
				logSum = max(logSum, x) + math.Log1p(math.Exp(-math.Abs(logSum-x)))
			}
		})
		return map[string]float64{"sum": sum, "prod": product, "mean": sum / n, "max": top, "logsumexp": logSum}[name]
	}}
}

func TestIndexedFormulasMatchPlainLoops(t *testing.T) {
	for seed := range uint64(120) {
		w := newWorld(seed)
		indices := []binding{{"i", []string{"a", "s", "t"}[w.IntN(3)]}, {"ii", []string{"a", "b", "t"}[w.IntN(3)]}}
		f := w.formula(3, indices)
		if seed%10 == 0 { // a product of matrices
			indices[0].set, indices[1].set = "a", "t"
			f = plain{"sum(E[k, ii]*x[i, k] for k in t)", func(l labelOf) (sum float64) {
				eachLabel([]binding{{"k", "t"}}, l, func() { sum += w.arrays["E"][[2]int{l["k"], l["ii"]}] * w.arrays["x"][[2]int{l["i"], l["k"]}] })
				return sum
			}}
		}
		m, err := buildText(w.head() + fmt.Sprintf("let:\n  z[i in %s, ii in %s]: %s\noperator: {x: x, 'y[a, b]': 'y[a, b]'}", indices[0].set, indices[1].set, f.text))
		require.NoError(t, err, f.text)
		a, err := m.Solve(t.Context(), Options{EvaluateOnly: true, Show: []string{"z"}})
		require.NoError(t, err)
		got, l := a.Quantities[0].Values, labelOf{}
		eachLabel(indices, l, func() {
			want := f.at(l)
			require.InDelta(t, want, got[0], 1e-9*(1+math.Abs(want)), "seed %d: %s at %v", seed, f.text, l)
			got = got[1:]
		})
		require.Empty(t, got)
	}
}

// Each player's row is the slope of its own loss, here by central differences of the loops.
func TestFamiliesMatchPlainLoops(t *testing.T) {
	const step = 1e-6
	for seed := range uint64(80) {
		w := newWorld(seed)
		loss := w.formula(3, []binding{{"i", "a"}})
		m, err := buildText(w.head() + "players:\n  - for: i in a\n    controls: x[i], y[i]\n    minimize: " + loss.text)
		require.NoError(t, err, loss.text)
		rows := make([]float64, len(m.Start))
		m.Problem.F.Eval(rows, m.Start)
		for j := range rows {
			var name string
			var at [2]int
			_, err := fmt.Sscanf(m.EntryName(j), "%1s[%d,%d]", &name, &at[0], &at[1])
			require.NoError(t, err)
			moved := func(by float64) float64 {
				w.arrays[name][at] = m.Start[j] + by
				return loss.at(labelOf{"i": at[0]})
			}
			want := (moved(step) - moved(-step)) / (2 * step)
			require.InDelta(t, want, rows[j], 1e-6*(1+math.Abs(moved(0))), "seed %d: %s in %s", seed, loss.text, m.EntryName(j))
		}
	}
}
