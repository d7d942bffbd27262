package adaptive_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/vi/set"
)

// formula evaluates arithmetic on x1, x2, … by recursive descent.
type formula struct {
	tokens []string
	x      []z
}

var token = regexp.MustCompile(`x\d+|[\d.]+(?:e[-+]?\d+)?|\S`)

func (f *formula) take(want string) bool {
	if len(f.tokens) == 0 || f.tokens[0] != want {
		return false
	}
	f.tokens = f.tokens[1:]
	return true
}

func (f *formula) sum() z {
	for value := f.product(); ; {
		switch {
		case f.take("+"):
			value += f.product()
		case f.take("-"):
			value -= f.product()
		default:
			return value
		}
	}
}

func (f *formula) product() z {
	for value := f.power(); ; {
		switch {
		case f.take("*"):
			value *= f.power()
		case f.take("/"):
			value /= f.power()
		default:
			return value
		}
	}
}

func (f *formula) power() (value z) {
	switch first := f.tokens[0]; {
	case f.take("-"):
		return -f.power()
	case f.take("("):
		value = f.sum()
		f.take(")")
	case f.take(first) && first[0] == 'x':
		i, _ := strconv.Atoi(first[1:])
		value = f.x[i-1]
	default:
		number, err := strconv.ParseFloat(first, 64)
		if err != nil {
			panic(err)
		}
		value = re(number)
	}
	if f.take("^") {
		return pow(value, real(f.power()))
	}
	return value
}

func bounds(given []*float64, none float64) []float64 {
	all := fill(len(given), none)
	for i, b := range given {
		if b != nil {
			all[i] = *b
		}
	}
	return all
}

func readCases(t *testing.T) map[string][]problem {
	files, _ := filepath.Glob("../../../../shared/cases/*.json")
	if len(files) == 0 {
		t.Skip("the folder of public cases, ../shared/cases, is absent")
	}
	cases := map[string][]problem{}
	for _, file := range files {
		var c struct {
			Name         string
			F            []string
			Lower, Upper []*float64
			Starts       [][]float64
		}
		text, err := os.ReadFile(file)
		require.NoError(t, err)
		require.NoError(t, json.Unmarshal(text, &c))
		var rows [][]string
		for _, row := range c.F {
			rows = append(rows, token.FindAllString(row, -1))
		}
		cases[c.Name] = starts(analytic(set.Box(bounds(c.Lower, -inf), bounds(c.Upper, inf)), func(x []z) []z {
			return each(len(x), func(i int) z { return (&formula{rows[i], x}).sum() })
		}, c.Starts[0]...), c.Starts...)
	}
	return cases
}

func TestPublicCases(t *testing.T) {
	cases := readCases(t)
	calls := solveAll(t, cases, "dense", 1e-8)
	t.Logf("%d starts, median %d calls of F", len(calls), median(calls))
	assert.LessOrEqual(t, median(calls), 10)
	solveAll(t, cases, "eval", 1e-8)
	solveAll(t, cases, "jvp", 1e-8)
}
