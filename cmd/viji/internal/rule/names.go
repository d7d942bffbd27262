package rule

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
)

// maskNames lets the parser of formulas read names such as capital-gain and `unit price`.
// It puts underscores in their place, so that mistakes keep theirs, and returns them by where they start.
func maskNames(rule string, columns []mixed.Column) (masked string, names map[int]string, err error) {
	var awkward [][]rune
	for _, name := range labels(columns) {
		if !formula.IsName(name) && strings.ContainsFunc(name, unicode.IsLetter) {
			awkward = append(awkward, []rune(name))
		}
	}
	slices.SortFunc(awkward, func(a, b []rune) int { return len(b) - len(a) })

	text, names := []rune(rule), map[int]string{}
	inWord := func(i int) bool { return 0 <= i && i < len(text) && formula.IsName("_"+string(text[i])) }
	mask := func(at, end int, name string) {
		names[at] = name
		copy(text[at:], []rune(strings.Repeat("_", end-at)))
	}
	for at := 0; at < len(text); at++ {
		if inWord(at-1) && text[at] != '%' {
			continue
		}
		k := slices.IndexFunc(awkward, func(name []rune) bool {
			return slices.Equal(name, text[at:min(at+len(name), len(text))]) && !inWord(at+len(name))
		})
		if k >= 0 {
			mask(at, at+len(awkward[k]), string(awkward[k]))
			continue
		}
		if text[at] == '%' { // the formulas' own advice, 0.05 for 5%, would be wrong for a column of per cents
			return "", nil, &formula.Error{At: at, Message: "leave out the %: a cell of 5% has the value 5, and a twentieth is 0.05"}
		}
		if !strings.ContainsRune("`'\"", text[at]) {
			continue
		}
		length := slices.Index(text[at+1:], text[at])
		if length < 0 {
			return "", nil, &formula.Error{At: at, Message: "this quote is never closed"}
		}
		if text[at] == '`' {
			mask(at, at+length+2, string(text[at+1:][:length]))
		}
		at += length + 1
	}
	return string(text), names, nil
}

func labels(columns []mixed.Column) []string {
	names := make([]string, len(columns))
	for j := range columns {
		names[j] = mixed.Label(columns, j)
	}
	return names
}

// findColumn returns the index of the column that a user has named, or an error with the nearest name.
func findColumn(columns []mixed.Column, name string) (int, error) {
	names := labels(columns)
	j := slices.Index(names, name)
	switch {
	case j >= 0 && slices.Contains(names[j+1:], name):
		return -1, fmt.Errorf("two columns are called %s", spelling.Quote(name))
	case j >= 0:
		return j, nil
	}
	if j := slices.IndexFunc(names, func(known string) bool { return strings.EqualFold(known, name) }); j >= 0 {
		return j, nil
	}
	return -1, fmt.Errorf("the run has no column %s%s", spelling.Quote(name), advise(name, names))
}

// parseValue reads a value that a user has typed for column j, or returns an error with the nearest level.
func parseValue(columns []mixed.Column, j int, text string) (float64, error) {
	c, name := &columns[j], mixed.Label(columns, j)
	v, ok := c.Parse(text)
	switch {
	case ok:
		return v, nil
	case c.Kind == mixed.Date:
		const example = 1e9 + 1234
		return 0, fmt.Errorf("%s is not a date as %s has them, such as %s", spelling.Quote(text), name, c.Format(c.Round(example)))
	case c.Kind == mixed.Number:
		return 0, fmt.Errorf("%s is not a number, which is what %s holds", spelling.Quote(text), name)
	}
	return 0, fmt.Errorf("%s has no value %s%s", name, spelling.Quote(text), advise(text, c.Levels))
}

// advise offers the known name that is nearest, or else lists the first few.
func advise(name string, known []string) string {
	const listed = 12
	if suggestion := spelling.Suggest(name, slices.Values(known)); suggestion != "" || len(known) == 0 {
		return suggestion
	}
	var quoted []string
	for _, k := range known[:min(len(known), listed)] {
		quoted = append(quoted, spelling.Quote(k))
	}
	if len(known) > listed {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(known)-listed))
	}
	return "; it has " + strings.Join(quoted, ", ")
}
