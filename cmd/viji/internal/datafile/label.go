package datafile

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/viji-go/viji/cmd/viji/internal/spelling"
	"github.com/viji-go/viji/internal/table"
)

// wholeNumber matches how programs write a whole number that they hold as a float:
// 2017.0, 2017,00 or 1e+05. Codes such as 01 and 1.10 are not among them.
var wholeNumber = regexp.MustCompile(`^-?(0|[1-9]\d*)(\.0+|,00?)$|^-?[1-9](\.\d+)?[eE]\+\d\d$`)

// Label returns the form in which labels are compared: without padding, with
// accents composed, and with a whole number such as 2017.0 as 2017.
func Label(text string) string {
	text = norm.NFC.String(strings.TrimSpace(strings.ReplaceAll(text, "\u00a0", " ")))
	switch {
	case !strings.ContainsAny(text, ".,+") || !wholeNumber.MatchString(text):
		return text
	case !strings.Contains(text, "+"):
		return text[:strings.IndexAny(text, ".,")]
	}
	x, _ := strconv.ParseFloat(text, 64)
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// An Axis is the set that indexes one axis of a param.
type Axis struct {
	Name   string
	Labels []string
}

// A finder finds labels in an axis.
type finder struct {
	Axis
	positions map[string]int32
}

func (a Axis) finder() finder {
	positions := make(map[string]int32, len(a.Labels))
	for i, label := range a.Labels {
		positions[Label(label)] = int32(i)
	}
	return finder{a, positions}
}

func (a finder) has(text string) bool {
	_, ok := a.positions[Label(text)]
	return ok
}

// find returns the position of the label in a cell.
func (a finder) find(f *table.Frame, i, j int) (int32, error) {
	text := f.Text(i, j)
	if at, ok := a.positions[text]; ok {
		return at, nil
	}
	if at, ok := a.positions[Label(text)]; ok {
		return at, nil
	}
	if text == "" {
		return 0, fmt.Errorf("%s is empty, and needs a label of %s", f.Place(i, j), a.Name)
	}
	advice := nearest(Label(text), a.Labels)
	if i == table.HeaderRow {
		advice += fmt.Sprintf("; to leave the column out, write drop: [%d] beside file", j+1)
	}
	return 0, fmt.Errorf("%s: %.60q is not in the set %s%s", f.Place(i, j), text, a.Name, advice)
}

// nearest names the label that text may be meant for, or else the first few.
func nearest(text string, labels []string) string {
	unpadded := func(s string) string { return strings.TrimLeft(s, "0") }
	if i := slices.IndexFunc(labels, func(label string) bool { return unpadded(label) == unpadded(text) }); i >= 0 {
		return fmt.Sprintf("; did you mean %q?", labels[i])
	}
	if advice := spelling.Suggest(text, slices.Values(labels)); advice != "" {
		return advice
	}
	if len(labels) == 0 {
		return ""
	}
	return "; choose from " + list(labels)
}

// Labels returns the distinct labels of a set, in order. They are in q's column,
// or else in the one named like the set, or else in the first.
func Labels(grid *table.Grid, set string, q Query) (labels, notes []string, err error) {
	t, err := selectRows(grid, q)
	if err != nil {
		return nil, nil, err
	}
	if q.Column == "" && t.Columns(set) != nil {
		q.Column = set
	}
	j := 0
	if q.Column != "" {
		if j, err = t.column(q.Column); err != nil {
			return nil, nil, err
		}
	} else if t.HeaderMayBeData() {
		t.note("took %.60q for the name of the column, not for a label; to say so, write it as column beside file", t.Header[0])
	}
	rows := t.rows
	for len(rows) > 0 && t.Text(rows[len(rows)-1], j) == "" { // a column may be shorter than its neighbours
		rows = rows[:len(rows)-1]
	}
	seen, folded := map[string]bool{}, map[string]string{}
	for _, i := range rows {
		label := Label(t.Text(i, j))
		switch {
		case seen[label]:
			continue
		case label == "":
			return nil, nil, fmt.Errorf("%s is empty, and needs a label", t.Place(i, j))
		case label == t.Header[j]:
			return nil, nil, fmt.Errorf("%s repeats the header", t.Place(i, j))
		case t.IsTotal(i, j):
			t.note("took %.60q for a label, though it is named like a row of totals", label)
		case folded[strings.ToLower(label)] != "":
			t.note("took %.60q and %.60q for two labels", folded[strings.ToLower(label)], label)
		}
		label = strings.Clone(label)
		labels, seen[label], folded[strings.ToLower(label)] = append(labels, label), true, label
	}
	if labels == nil {
		return nil, nil, fmt.Errorf("there are no labels below %s", t.Place(table.HeaderRow, j))
	}
	return labels, t.Notes, nil
}
