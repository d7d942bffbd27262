package imagegan

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/viji-go/viji/internal/gan"
	"github.com/viji-go/viji/internal/table"
)

const maxLabelBytes = 1 << 28

// labelByFolder takes each image's class from its subfolder: the first on its path
// that not all the images share.
func (m *Images) labelByFolder(files []string) error {
	labels, rests := make([]string, len(files)), slices.Clone(files)
	for {
		loose := 0
		for i, rest := range rests {
			var inFolder bool
			if labels[i], rests[i], inFolder = strings.Cut(rest, "/"); !inFolder {
				loose++
			}
		}
		if loose > 0 && loose < len(files) {
			m.note("%d of the images are in no subfolder, so the subfolders are not taken for classes", loose)
		}
		if loose > 0 {
			return nil
		}
		if slices.Min(labels) != slices.Max(labels) {
			return m.setLabels(labels)
		}
	}
}

// readLabels reads the classes from an IDX or a CSV file. files is the images'
// paths in their folder, or nil if they come from an IDX file.
func (m *Images) readLabels(labelsPath string, files []string) error {
	var labels []string
	var err error
	if isIDX(labelsPath) {
		labels, err = idxLabels(labelsPath)
	} else {
		labels, err = m.textLabels(labelsPath, files)
	}
	switch {
	case err != nil:
	case len(labels) != m.Len():
		err = fmt.Errorf("it has %d labels, and there are %d images", len(labels), m.Len())
	default:
		err = m.setLabels(labels)
	}
	if err != nil {
		return fmt.Errorf("the labels in %s: %w", labelsPath, err)
	}
	return nil
}

// textLabels reads one label a line for an IDX file, and a file's name and its label for a folder.
func (m *Images) textLabels(labelsPath string, files []string) (labels []string, err error) {
	text, err := table.ReadText(labelsPath, maxLabelBytes)
	if err != nil {
		return nil, err
	}
	rows, err := splitRows(text)
	switch {
	case err != nil:
		return nil, err
	case files != nil && len(rows[0]) == 2:
		return matchLabels(rows, files)
	case files != nil:
		return nil, fmt.Errorf("each line must have a file's name and its label, and the first is %q", rows[0])
	case len(rows[0]) != 1:
		return nil, fmt.Errorf("each line must have one label, and the first is %q", rows[0])
	}
	// A label that occurs again is no header, but one too many.
	if len(rows) == m.Len()+1 && !slices.ContainsFunc(rows[1:], func(row []string) bool { return row[0] == rows[0][0] }) {
		rows = rows[1:]
	}
	for _, row := range rows {
		labels = append(labels, row[0])
	}
	return labels, nil
}

// splitRows returns the rows that are not blank, with their cells trimmed.
func splitRows(text string) ([][]string, error) {
	text = strings.TrimSpace(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text))
	first, rest, _ := strings.Cut(text, "\n")
	if strings.HasPrefix(first, "sep=") { // Excel's hint
		text = rest
		first, _, _ = strings.Cut(text, "\n")
	}
	r := csv.NewReader(strings.NewReader(text))
	if i := strings.IndexAny(first, ",;\t|"); i >= 0 {
		r.Comma = rune(first[i])
	}
	r.TrimLeadingSpace, r.FieldsPerRecord = r.Comma != '\t', -1
	all, err := r.ReadAll()
	if err != nil {
		return nil, err
	}
	var rows [][]string
	for _, row := range all {
		for i := range row {
			row[i] = strings.TrimSpace(row[i])
		}
		for len(row) > 0 && row[len(row)-1] == "" {
			row = row[:len(row)-1]
		}
		if len(row) > 0 && len(rows) > 0 && len(row) != len(rows[0]) {
			return nil, fmt.Errorf("the line %q has %d cells, and the first %d", row, len(row), len(rows[0]))
		}
		if len(row) > 0 {
			rows = append(rows, row)
		}
	}
	if rows == nil {
		return nil, errors.New("it is empty")
	}
	return rows, nil
}

// matchLabels finds each file by its path, or else by its bare name, with or
// without the extension. Other rows, such as a header, are left over.
func matchLabels(rows [][]string, files []string) ([]string, error) {
	byName := map[string]string{}
	for _, row := range rows {
		name := path.Clean(strings.ReplaceAll(row[0], `\`, "/"))
		if old, twice := byName[name]; twice && old != row[1] {
			return nil, fmt.Errorf("%q has both the labels %q and %q", name, old, row[1])
		}
		byName[name] = row[1]
	}
	labels := make([]string, len(files))
	for i, file := range files {
		bare := strings.TrimSuffix(file, path.Ext(file))
		labels[i] = cmp.Or(byName[file], byName[bare], byName[path.Base(file)], byName[path.Base(bare)])
		if labels[i] == "" {
			return nil, fmt.Errorf("the image %q has none; the first column must name the files", file)
		}
	}
	return labels, nil
}

// setLabels numbers the classes in the order of their labels.
func (m *Images) setLabels(labels []string) error {
	index := map[string]int{}
	for _, label := range labels {
		index[label] = 0
	}
	if len(index) > gan.MaxClasses {
		return fmt.Errorf("there are %d classes; the limit is %d", len(index), gan.MaxClasses)
	}
	m.Labels, m.Classes = slices.SortedFunc(maps.Keys(index), compareLabels), make([]int, len(labels))
	for class, label := range m.Labels {
		index[label] = class
	}
	for i, label := range labels {
		m.Classes[i] = index[label]
	}
	return nil
}

// compareLabels puts whole numbers first, in their own order.
func compareLabels(a, b string) int {
	x, errA := strconv.Atoi(a)
	y, errB := strconv.Atoi(b)
	switch {
	case errA == nil && errB == nil:
		return cmp.Or(cmp.Compare(x, y), cmp.Compare(a, b))
	case errA == nil:
		return -1
	case errB == nil:
		return 1
	}
	return cmp.Compare(a, b)
}
