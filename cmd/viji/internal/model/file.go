package model

import (
	"maps"
	"slices"
	"strings"

	"github.com/viji-go/viji/cmd/viji/internal/model/index"
	"github.com/viji-go/viji/internal/table"
)

// Version is the newest format that this package reads.
const Version = 2

// File is a model file whose outline is checked and whose data is loaded. It
// does not change, and may be built many times.
type File struct {
	source
	*tree
	sets      map[string]*index.Set
	params    map[string]*array
	setInputs map[string]bool // the params on which a set depends
	changes   []change        // made to params since they were read
	dataFiles []string
	notes     []string
}

// Open reads the model file at path, and the data files that it names.
func Open(path string) (*File, error) {
	text, err := table.ReadText(path, maxFileBytes)
	if err != nil {
		return nil, err
	}
	return parse(source{path, strings.ReplaceAll(text, "\u00a0", " ")}) // web pages indent with no-break spaces
}

// Paths returns the model file and its data files.
func (f *File) Paths() []string { return append([]string{f.path}, f.dataFiles...) }

// Notes says which rows of the data files were skipped.
func (f *File) Notes() []string { return f.notes }

func parse(s source) (*File, error) {
	t, err := readTree(s)
	if err != nil {
		return nil, err
	}
	f := &File{source: s, tree: t}
	return f, f.load()
}

func alternatives(words []string) string {
	last := len(words) - 1
	if last == 0 {
		return words[0]
	}
	return strings.Join(words[:last], ", ") + " or " + words[last]
}

// paramAdvice helps with a name that is no param.
func (f *File) paramAdvice(name string) string {
	names := slices.Sorted(maps.Keys(f.params))
	switch near := suggest(name, slices.Values(names)); {
	case len(names) == 0:
		return "; the model has no params"
	case near != "" || len(names) > 12:
		return near
	}
	return "; choose " + alternatives(names)
}
