package imagegan

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/viji-go/viji/internal/table"
)

const (
	maxLabelBytes = 1 << 28
	maxColumns    = 64 // in which the files' names are looked for
	titleRows     = 10 // above the header, at most
)

// textLabels reads the labels of n images from a CSV file: by the names of the
// files, or in order if files is nil.
func textLabels(labelsPath string, files []string, n int) (labels []string, err error) {
	text, err := table.ReadText(labelsPath, maxLabelBytes)
	if err != nil {
		return nil, err
	}
	rows, err := splitRows(text)
	if err != nil {
		return nil, err
	}
	rows, column := belowHeading(rows)
	width := 0
	for _, row := range rows {
		width = max(width, len(row))
	}
	switch {
	case width == 0:
		return nil, errors.New("it has none")
	case files == nil && column >= 0:
		labels, err = inOrder(rows, column)
	case files == nil && width == 1:
		labels, err = inOrder(withoutHeader(rows, n), 0)
	case files != nil && width > 1 && (column >= 0 || width == 2):
		labels, err = byName(rows, files, column, width)
	case files == nil:
		err = fmt.Errorf("it has %d columns; give the labels alone, or under the heading \"label\"", width)
	case width == 1:
		err = errors.New("it has one column; give each file's name and its label")
	default:
		err = fmt.Errorf("it has %d columns; give each file's name and its label, alone or with the labels under the heading \"label\"", width)
	}
	return plainNumbers(labels), err
}

// splitRows returns the rows that are not blank, with their cells trimmed.
func splitRows(text string) (rows [][]string, err error) {
	text = strings.TrimSpace(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text))
	if first, rest, _ := strings.Cut(text, "\n"); strings.HasPrefix(first, "sep=") { // Excel's hint
		text = rest
	}
	r := csv.NewReader(strings.NewReader(text))
	for _, separator := range ";\t|" {
		if strings.Count(text, string(separator)) > strings.Count(text, string(r.Comma)) {
			r.Comma = separator
		}
	}
	r.TrimLeadingSpace, r.FieldsPerRecord = r.Comma != '\t', -1
	all, err := r.ReadAll()
	for _, row := range all {
		for i := range row {
			row[i] = strings.TrimSpace(row[i])
		}
		for len(row) > 0 && row[len(row)-1] == "" {
			row = row[:len(row)-1]
		}
		if len(row) > 0 {
			rows = append(rows, row)
		}
	}
	return rows, err
}

// belowHeading returns the rows under a heading such as "label", and its column.
// Without one, it returns all the rows and −1.
func belowHeading(rows [][]string) ([][]string, int) {
	for i, row := range rows[:min(len(rows), titleRows+1)] {
		for _, heading := range []string{"label", "labels", "class", "category", "target"} {
			column := slices.IndexFunc(row, func(cell string) bool { return strings.EqualFold(cell, heading) })
			// A heading that occurs again in its column is a label.
			if column >= 0 && !slices.ContainsFunc(rows[i+1:], func(r []string) bool { return cell(r, column) == row[column] }) {
				return rows[i+1:], column
			}
		}
	}
	return rows, -1
}

// withoutHeader drops the first of one column's rows if it never occurs again,
// and is either one too many for n images or a word above numbers.
func withoutHeader(rows [][]string, n int) [][]string {
	first, rest := rows[0][0], rows[1:]
	again := slices.ContainsFunc(rest, func(row []string) bool { return row[0] == first })
	aboveNumbers := !isWhole(first) && !slices.ContainsFunc(rest, func(row []string) bool { return !isWhole(row[0]) })
	if !again && (len(rest) == n || aboveNumbers) {
		return rest
	}
	return rows
}

func inOrder(rows [][]string, column int) (labels []string, err error) {
	for _, row := range rows {
		if cell(row, column) == "" {
			return nil, fmt.Errorf("the row %q has none", row)
		}
		labels = append(labels, row[column])
	}
	return labels, nil
}

// byName takes the first column that names all the files. A negative column of labels is the other of two.
func byName(rows [][]string, files []string, column, width int) (labels []string, err error) {
	for names := range min(width, maxColumns) {
		if names == column {
			continue
		}
		values := column
		if column < 0 {
			values = 1 - names
		}
		labels, failure := match(rows, files, names, values)
		if failure == nil {
			return labels, nil
		}
		err = cmp.Or(err, failure)
	}
	return nil, err
}

// match finds each file by its path, or else by its bare name, with or without
// the extension. Other rows, such as a header, are left over.
func match(rows [][]string, files []string, names, values int) ([]string, error) {
	labelOf := map[string]string{}
	for _, row := range rows {
		name, label := path.Clean(norm.NFC.String(strings.ReplaceAll(cell(row, names), `\`, "/"))), cell(row, values)
		if old, twice := labelOf[name]; twice && old != label && name != "." {
			return nil, fmt.Errorf("%q has both the labels %q and %q", name, old, label)
		}
		labelOf[name] = label
	}
	labels := make([]string, len(files))
	for i, file := range files {
		file = norm.NFC.String(file)
		bare := strings.TrimSuffix(file, path.Ext(file))
		labels[i] = cmp.Or(labelOf[file], labelOf[bare], labelOf[path.Base(file)], labelOf[path.Base(bare)])
		if labels[i] == "" {
			return nil, fmt.Errorf("the image %q has none; a row must give its name and its label", file)
		}
	}
	return labels, nil
}

func cell(row []string, column int) string {
	if column >= len(row) {
		return ""
	}
	return row[column]
}

// isWhole reports whether text is a whole number that 32 bits hold.
func isWhole(text string) bool {
	v, err := strconv.ParseFloat(text, 64)
	return err == nil && v == math.Trunc(v) && math.Abs(v) <= math.MaxInt32
}

// plainNumbers spells 1.0 as 1, if all the labels are whole numbers.
func plainNumbers(labels []string) []string {
	if slices.ContainsFunc(labels, func(label string) bool { return !isWhole(label) }) {
		return labels
	}
	for i, label := range labels {
		if strings.ContainsAny(label, ".eE") {
			v, _ := strconv.ParseFloat(label, 64)
			labels[i] = strconv.Itoa(int(v))
		}
	}
	return labels
}
