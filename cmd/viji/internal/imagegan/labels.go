package imagegan

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/viji-go/viji/internal/gan"
	"github.com/viji-go/viji/internal/table"
)

// isSplit reports whether a folder's name is that of a part of a data set, and not of a class.
func isSplit(name string) bool {
	return slices.Contains([]string{"train", "training", "test", "testing", "val", "valid", "validation"}, strings.ToLower(name))
}

// labelByFolder takes each image's class from its subfolder: the first on its path
// that not all the images share, and that does not split them into train and test.
func (m *Images) labelByFolder(files []string) error {
	labels, rests := make([]string, len(files)), slices.Clone(files)
	for {
		loose := 0
		for i, rest := range rests {
			folder, below, inFolder := strings.Cut(rest, "/")
			labels[i], rests[i] = folder, below
			if !inFolder {
				loose++
			}
		}
		if loose > 0 && loose < len(files) {
			m.note("%d of the images are in no subfolder, so the subfolders are not taken for classes", loose)
		}
		if loose > 0 {
			return nil
		}
		switch names := slices.Compact(slices.Sorted(slices.Values(labels))); {
		case len(names) == 1:
		case slices.ContainsFunc(names, func(name string) bool { return !isSplit(name) }):
			return m.setLabels(labels)
		default:
			m.note("the folders %q are not taken for classes, and the run learns from all of them; name one to leave out the others", names)
		}
	}
}

// readLabels reads the classes from an IDX or a CSV file. files is the images'
// paths in their folder, or nil if they come from an IDX file.
func (m *Images) readLabels(labelsPath string, files []string) error {
	var labels []string
	var err error
	switch {
	case !isIDX(labelsPath):
		labels, err = textLabels(labelsPath, files, m.Len())
	case files == nil:
		labels, err = idxLabels(labelsPath, m.Len())
	default: // by their order, 10.png would get the label of 2.png
		err = errors.New("an IDX file does not say which file has which label; give a CSV file of each file's name and its label")
	}
	err = cmp.Or(err, checkCount(len(labels), m.Len()))
	if err == nil {
		err = m.setLabels(labels)
	}
	if err != nil {
		return fmt.Errorf("the labels in %s: %w", labelsPath, err)
	}
	return nil
}

func checkCount(labels, images int) error {
	if labels != images {
		return fmt.Errorf("it has %d labels, and there are %d images", labels, images)
	}
	return nil
}

// setLabels numbers the classes in the order of their labels.
func (m *Images) setLabels(labels []string) error {
	index := map[string]int{}
	for i, label := range labels {
		labels[i] = norm.NFC.String(label) // macOS spells accents apart in the names of folders
		index[labels[i]] = 0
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
	m.noteLookalikes()
	m.noteStrays()
	return nil
}

// noteStrays points out labels that say "no value", and words among labels that are mostly numbers.
func (m *Images) noteStrays() {
	words := slices.DeleteFunc(slices.Clone(m.Labels), isWhole)
	amongNumbers := 2*len(words) < len(m.Labels)
	strays := slices.DeleteFunc(words, func(label string) bool { return !amongNumbers && !table.IsMissing(label) })
	if len(strays) > 0 {
		m.note("the labels %q may be gaps or slips, and each is taken for a class", strays[:min(len(strays), maxNamed)])
	}
}

// noteLookalikes points out labels that differ only in case, spacing or punctuation.
func (m *Images) noteLookalikes() {
	seen := map[string]string{}
	for _, label := range m.Labels {
		key := strings.Map(func(r rune) rune {
			if unicode.IsSpace(r) || unicode.IsPunct(r) && r != '-' {
				return -1
			}
			return unicode.ToLower(r)
		}, norm.NFKC.String(label))
		if other, found := seen[key]; found {
			m.note("the labels %q and %q look alike, and are taken for two classes", other, label)
		}
		seen[key] = label
	}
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
