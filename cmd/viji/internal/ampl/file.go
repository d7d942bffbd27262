package ampl

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/viji-go/viji/internal/printable"
	"github.com/viji-go/viji/internal/table"
)

// The limits on an .nl file.
const (
	MaxFileBytes = 1 << 29
	MaxNodes     = 1 << 24 // variables and distinct subexpressions; also rows
	MaxDepth     = 10_000  // of an expression, through its defined variables
)

// A File is the contents of an .nl file.
type File struct {
	graph
	variables    []variable
	rows         []row
	hasObjective bool
	options      []int   // of the first line, which the .sol file repeats
	vbtol        float64 // follows them if the second is 3
}

type interval struct{ lower, upper float64 }

type variable struct {
	interval
	start float64
	name  string
}

// A row is a constraint on its body.
type row struct {
	interval
	body    sum
	partner int // the variable that it complements, or none
	name    string
}

const none = -1

func (r *row) isEquation() bool { return r.partner == none && r.lower == r.upper }

// Locate returns the stub and the path of an .nl file, given either. The
// extension may be in any case.
func Locate(name string) (stub, path string) {
	if extension := filepath.Ext(name); strings.EqualFold(extension, ".nl") {
		return strings.TrimSuffix(name, extension), name
	}
	return name, name + ".nl"
}

// Read reads an .nl file, given its stub or its path, and the names in stub.row
// and stub.col if they exist.
func Read(name string) (*File, error) {
	stub, path := Locate(name)
	raw, err := table.ReadBytes(path, MaxFileBytes)
	if err != nil {
		return nil, err
	}
	m, err := Parse(raw)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	readNames(stub+".row", len(m.rows), func(i int, name string) { m.rows[i].name = name })
	readNames(stub+".col", len(m.variables), func(j int, name string) { m.variables[j].name = name })
	return m, nil
}

// Parse reads the contents of an .nl file.
func Parse(raw []byte) (*File, error) {
	p := &parser{lexer: lexer{size: len(raw)}, File: new(File)}
	if len(raw) > 0 && encodings[raw[0]|lowerCase].order != nil {
		p.rest = string(raw)
	} else {
		p.rest, p.err = table.Decode(raw)
	}
	p.header()
	p.segments()
	return p.File, p.err
}

// readNames ignores a file that it cannot read, since names only adorn messages.
func readNames(path string, count int, set func(int, string)) {
	text, _ := table.ReadText(path, MaxFileBytes)
	for i := 0; i < count && text != ""; i++ {
		var name string
		name, text, _ = strings.Cut(text, "\n")
		set(i, strings.TrimSpace(printable.String(name)))
	}
}

// Without names, rows and variables go by AMPL's generic ones.
func (m *File) rowName(i int) string      { return nameOr(m.rows[i].name, "_scon", i) }
func (m *File) variableName(j int) string { return nameOr(m.variables[j].name, "_svar", j) }

func nameOr(name, generic string, index int) string {
	if name != "" {
		return name
	}
	return fmt.Sprintf("%s[%d]", generic, index+1)
}
