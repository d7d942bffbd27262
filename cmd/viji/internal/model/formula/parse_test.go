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
	case Index, Slice:
		if n.Args[0].Kind == Number {
			args[0] = "(" + args[0] + ")"
		}
		return args[0] + "[" + strings.Join(args[1:], ":") + "]"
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

func TestReadings(t *testing.T) {
	for text, want := range readings {
		tree, err := Parse(text)
		require.NoError(t, err)
		require.Equal(t, want, bracketed(tree), text)
	}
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

func TestMistakes(t *testing.T) {
	cases := map[string]string{
		strings.Repeat("(", MaxNesting) + "‸(":      "nested deeper",
		"‸" + strings.Repeat("-", 20_000) + "x":     "nested deeper",
		"‸" + strings.Repeat("x+", MaxTokens) + "x": "longer than the limit",
	}
	for marked, cause := range mistakes {
		cases[marked] = cause
	}
	for marked, cause := range cases {
		before, after, _ := strings.Cut(marked, "‸")
		_, err := Parse(before + after)
		if e, ok := errors.AsType[*Error](err); !ok || e.At != len([]rune(before)) || !strings.Contains(e.Message, cause) {
			t.Errorf("%.40s: want %q, got %#v", marked, cause, err)
		}
	}
}

// FuzzParse wants an error within the text, or a tree that reads back the same.
func FuzzParse(f *testing.F) {
	for text := range readings {
		f.Add(text)
	}
	for marked := range mistakes {
		f.Add(strings.Replace(marked, "‸", "", 1))
	}
	f.Fuzz(func(t *testing.T, text string) {
		tree, err := Parse(text)
		if err != nil {
			e, ok := errors.AsType[*Error](err)
			require.True(t, ok && 0 <= e.At && e.At <= len([]rune(text)), "%#v", err)
			return
		}
		if len(text) < MaxNesting {
			again, err := Parse(bracketed(tree))
			require.NoError(t, err)
			require.Equal(t, bracketed(tree), bracketed(again))
		}
	})
}
