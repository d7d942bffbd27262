package formula

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// bracketed writes a tree as a formula that leaves nothing to precedence.
func bracketed(n *Node) string {
	if n == nil {
		return ""
	}
	args := make([]string, len(n.Args))
	for i, arg := range n.Args {
		args[i] = bracketed(arg)
	}
	switch n.Kind {
	case Number:
		return fmt.Sprint(n.Value)
	case Name:
		return n.Text
	case Negation:
		return "(-" + args[0] + ")"
	case Call:
		return n.Text + "(" + strings.Join(args, ",") + ")"
	case List:
		return "[" + strings.Join(args, ",") + "]"
	case Index:
		return args[0] + "[" + strings.Join(args[1:], ",") + "]"
	case Slice:
		return args[0] + "[" + strings.Join(args[1:], ":") + "]"
	case Label:
		if strings.Contains(n.Text, "'") {
			return `"` + n.Text + `"`
		}
		return "'" + n.Text + "'"
	case Not:
		return "(not " + args[0] + ")"
	case Member:
		return "(" + args[0] + " in " + args[1] + ")"
	case Logic:
		return "(" + args[0] + " " + n.Text + " " + args[1] + ")"
	case Conditional:
		return "(" + args[0] + " if " + args[1] + " else " + args[2] + ")"
	case Reduction:
		text := n.Text + "(" + strings.Join(args, ",")
		for _, b := range n.Over.Indices {
			text += " for " + b.Index.Text + " in " + b.Set.Text
		}
		if n.Over.If != nil {
			text += " if " + bracketed(n.Over.If)
		}
		return text + ")"
	}
	return "(" + args[0] + n.Text + args[1] + ")"
}

var readings = map[string]string{
	"-x^2":                           "(-(x^2))",
	"2^-x*3":                         "((2^(-x))*3)",
	"a^b**c":                         "(a^(b^c))",
	"a - b - c/d/e":                  "((a-b)-((c/d)/e))",
	"+a - -b":                        "(a-(-b))",
	"-x[0][1:n-1]":                   "(-x[0][1:(n-1)])",
	"x[:2] + x[2:]":                  "(x[:2]+x[2:])",
	"sum(x, 0) >= [1, 2.][0]":        "(sum(x,0)>=[1,2][0])",
	".5e1 + 010 + 1E-2":              "((5+10)+0.01)",
	"100000000000000000000":          "1e+20",
	"in + not*let - if/true + nil":   "(((in+(not*let))-(if/true))+nil)",
	"filter(β_1,\u00a0x ) == len(e)": "(filter(β_1,x)==len(e))",
	"π*größe\n  + _1":                "((π*größe)+_1)",
}

var readings2 = map[string]string{
	`A['x y', t - 1] + B["o'c"]`:               `(A['x y',(t-1)]+B["o'c"])`,
	"not a < b and c != d or i not in s":       "(((not (a<b)) and (c!=d)) or (not (i in s)))",
	"a + 1 if t > 1 else b if c else d":        "((a+1) if (t>1) else (b if c else d))",
	"sum(x[i] for i in a, b if i != b)":        "sum(x[i] for i in a for b in b if (i!=b))",
	"ces(p[i], 1 if c else 0, s for i in a,b)": "ces(p[i],(1 if c else 0),s for i in a for b in b)",
}

func TestReadings(t *testing.T) {
	for format, cases := range map[Format]map[string]string{1: readings, 2: readings2} {
		for text, want := range cases {
			tree, err := format.Parse(text)
			require.NoError(t, err)
			require.Equal(t, want, bracketed(tree), text)
		}
	}
}

func TestHeads(t *testing.T) {
	heads, err := ParseHeads("x, q[f in firm, 'a', t if t > 1]")
	require.NoError(t, err)
	require.Equal(t, Head{Name: "x"}, heads[0])
	q := heads[1]
	require.Equal(t, "q [(f in firm),'a',t] (t>1)", q.Name+" "+bracketed(&Node{Kind: List, Args: q.Subscripts})+" "+bracketed(q.If))
}

// mistakes maps a formula, with ‸ before the place at fault, to a part of its message.
var mistakes = map[string]string{
	"‸":            "empty",
	"2‸x":          "a product is written with *",
	"(a)‸(b)":      "a product is written with *",
	"0‸x10":        "operator is missing",
	"1‸_000":       "operator is missing",
	"‸1.2.3":       "not a finite number",
	"‸1e999":       "not a finite number",
	"a ‸// b":      "unexpected //",
	"a ‸/* b */":   "unexpected /*",
	"a ‸% b":       "unexpected %",
	"A ‸@ x":       "matmul",
	"é ‸− b":       "write - for minus",
	"A[0‸, 1]":     "A[i][j]",
	"f‸(a + (b)":   "never closed",
	"(a‸]":         "closes nothing",
	"a ‸+ ":        "ends too soon",
	"é + ‸* b":     "unexpected *",
	"a‸:b":         "unexpected :",
	"x[0:4‸:2]":    "unexpected :",
	"f(a,‸,b)":     "a value is missing",
	"a <= b ‸<= c": "one comparison",
	"a‸.b":         "unexpected .",
}

var mistakes2 = map[string]string{
	"k[t‸--1]":                    "goes round the end",
	"k[t‸++1]":                    "goes round the end",
	"x ‸=E= 2":                    "write ==, <= or >=",
	"A[‸:, j]":                    "run an index over the axis",
	"a ‸if b":                     "has no else",
	"sum(x[i] ‸if c for i in a)":  "has no else",
	"x[i] ‸for i in a":            "inside a reduction",
	"sum(x[i] for i in ‸[1, 2])":  "the name of a set",
	"x[‸'a]":                      "never closed",
	"a < b ‸< c":                  "do not chain",
	"1 + ‸in":                     "reserved word",
	"sum(x for i in a if i ‸= 1)": "write ==",
	"A[i, ‸:]":                    "unexpected :",
	"A‸'":                         "transpose",
}

func TestMistakes(t *testing.T) {
	cases := map[string]string{
		strings.Repeat("(", MaxNesting) + "‸(":      "nested deeper",
		"‸" + strings.Repeat("-", 20_000) + "x":     "nested deeper",
		"‸" + strings.Repeat("x+", MaxTokens) + "x": "longer than the limit",
	}
	for marked, cause := range mistakes {
		cases[marked] = cause
	}
	checkMistakes(t, 1, cases)
	checkMistakes(t, 2, mistakes2)
}

func checkMistakes(t *testing.T, format Format, cases map[string]string) {
	for marked, cause := range cases {
		before, after, _ := strings.Cut(marked, "‸")
		_, err := format.Parse(before + after)
		if e, ok := errors.AsType[*Error](err); !ok || e.At != len([]rune(before)) || !strings.Contains(e.Message, cause) {
			t.Errorf("%.40s: want %q, got %#v", marked, cause, err)
		}
	}
}

// FuzzParse wants an error within the text, or a tree that reads back the same.
func FuzzParse(f *testing.F) {
	for _, cases := range []map[string]string{readings, readings2, mistakes, mistakes2} {
		for marked := range cases {
			f.Add(strings.Replace(marked, "‸", "", 1))
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		placed := func(err error) bool {
			e, ok := errors.AsType[*Error](err)
			require.True(t, err == nil || ok && 0 <= e.At && e.At <= len([]rune(text)), "%#v", err)
			return ok
		}
		_, err := ParseHeads(text)
		placed(err)
		_, err = ParseRange(text)
		placed(err)
		for _, format := range []Format{1, 2} {
			tree, err := format.Parse(text)
			if !placed(err) && len(text) < MaxNesting {
				again, err := format.Parse(bracketed(tree))
				require.NoError(t, err)
				require.Equal(t, bracketed(tree), bracketed(again))
			}
		}
	})
}
