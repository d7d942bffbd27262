package model

import (
	"maps"
	"slices"
	"strings"

	"github.com/viji-go/viji/cmd/viji/internal/model/index"
	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
	"github.com/viji-go/viji/internal/table"
)

// Error is a mistake at a place in a model file.
type Error = syntax.Error

// File is a model file whose outline is checked and whose data is loaded. It
// does not change, and may be built many times.
type File struct {
	syntax.Source
	*syntax.Tree
	sets      map[string]*index.Set
	params    map[string]*array
	setInputs map[string]bool // the params on which a set depends
	changes   []change        // made to params since they were read
	dataFiles []string
	notes     []string
}

// Open reads the model file at path, and the data files that it names.
func Open(path string) (*File, error) {
	text, err := table.ReadText(path, syntax.MaxFileBytes)
	if err != nil {
		return nil, err
	}
	return parse(syntax.Source{Path: path, Text: strings.ReplaceAll(text, "\u00a0", " ")}) // web pages indent with no-break spaces
}

// Paths returns the model file and its data files.
func (f *File) Paths() []string { return append([]string{f.Path}, f.dataFiles...) }

// Notes says which rows of the data files were skipped.
func (f *File) Notes() []string { return f.notes }

func parse(s syntax.Source) (*File, error) {
	t, err := syntax.Read(s)
	if err != nil {
		return nil, err
	}
	f := &File{Source: s, Tree: t}
	return f, f.load()
}

// paramAdvice helps with a name that is no param.
func (f *File) paramAdvice(name string) string {
	if len(f.params) == 0 {
		return "; the model has no params"
	}
	return choices(name, slices.Sorted(maps.Keys(f.params)))
}
