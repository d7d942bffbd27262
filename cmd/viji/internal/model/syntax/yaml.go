package syntax

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
)

// The limits of a file, which docs/models.md states.
const (
	MaxFileBytes = 32 << 20
	maxItems     = 2_000_000 // YAML values, with aliases expanded
	maxNesting   = 32        // of YAML lists and mappings
)

// ParseYAML returns the tree of the one document in s, with aliases resolved.
func (s Source) ParseYAML() (*yaml.Node, error) {
	if separators := strings.Count(s.Text, ",") + strings.Count(s.Text, "\n"); separators > maxItems {
		return nil, s.errorAtPlace(1, 1, fmt.Sprintf("the file has more than the limit of %d commas and lines; put large data in a CSV file", maxItems))
	}
	loader, err := yaml.NewLoader(strings.NewReader(s.Text))
	if err != nil {
		return nil, err
	}
	var root *yaml.Node
	for {
		var document yaml.Node
		err := loader.Load(&document)
		switch {
		case errors.Is(err, io.EOF) && root == nil:
			return nil, s.errorAtPlace(1, 1, "the file is empty; a model needs variables, and an operator, minmax or players")
		case errors.Is(err, io.EOF):
			w := walker{Source: s, inside: map[*yaml.Node]bool{}}
			return root, w.walk(root, 1)
		case err != nil && asYAML11(s.Text) != s.Text:
			return Source{s.Path, asYAML11(s.Text)}.ParseYAML()
		case err != nil:
			return nil, s.syntaxError(err)
		case len(document.Content) == 0 || IsNull(document.Content[0]):
		case root != nil:
			return nil, s.ErrorAt(&document, "a second YAML document starts here; a file holds one model")
		default:
			root = document.Content[0]
		}
	}
}

var (
	versionLine  = regexp.MustCompile(`\A((?:[ \t]*(?:#.*)?\n|%TAG.*\n)*%YAML[ \t]+1\.)2\b`)
	escapeOrPair = regexp.MustCompile(`\\\\|\\u[dD][89abAB][[:xdigit:]]{2}\\u[dD][c-fC-F][[:xdigit:]]{2}`)
	doubleQuoted = regexp.MustCompile(`"(?:[^"\\\n]|\\.)*"`)
)

// asYAML11 respells what the parser refuses: the line %YAML 1.2, and the two
// escapes with which JSON writes a character beyond U+FFFF. Spaces after the
// closing quote keep all that follows in its column.
func asYAML11(text string) string {
	text = versionLine.ReplaceAllString(text, "${1}1")
	if !strings.Contains(text, `\ud`) && !strings.Contains(text, `\uD`) {
		return text
	}
	return doubleQuoted.ReplaceAllStringFunc(text, func(quoted string) string {
		joined := escapeOrPair.ReplaceAllStringFunc(quoted, func(escape string) string {
			var character string
			if escape == `\\` || json.Unmarshal([]byte(`"`+escape+`"`), &character) != nil {
				return escape
			}
			return fmt.Sprintf(`\U%08X`, []rune(character)[0])
		})
		return joined + strings.Repeat(" ", len(quoted)-len(joined))
	})
}

const quoteAdvice = "a formula needs quotes if it starts with [, or has a comma or a bracket and stands inside { } or [ ]"

func (s Source) syntaxError(err error) error {
	e, ok := errors.AsType[*yaml.LoadError](err)
	if !ok {
		return s.errorAtPlace(1, 1, err.Error())
	}
	line, column, message := e.Mark.Line, e.Mark.Column, "not valid YAML: "+e.Message
	if e.ContextMsg != "" && e.ContextMark.Line > 0 && e.ContextMark.Line != line {
		message += fmt.Sprintf(" (%s that starts on line %d)", e.ContextMsg, e.ContextMark.Line)
	}
	if line == 0 { // the reader knows only that some character is not allowed
		if at := strings.IndexFunc(s.Text, isForbidden); at >= 0 {
			before := s.Text[:at]
			line, column = strings.Count(before, "\n")+1, len([]rune(before[strings.LastIndex(before, "\n")+1:]))+1
		}
	}
	text, _, _ := strings.Cut(s.from(line), "\n")
	switch {
	case strings.HasPrefix(text, "```"):
		message += "; delete the lines of Markdown around the model"
	case strings.Contains("\n"+s.Text, "\n//") || strings.Contains(s.Text, " // ") || strings.Contains(s.Text, "\t//"):
		message += "; a comment starts with #, not //"
	case strings.Contains(text[:len(text)-len(strings.TrimLeft(text, " \t"))], "\t"):
		message += "; indent with spaces, not tabs"
	case strings.Contains(text, ": - "):
		message += "; write a leading minus with no space after it, or put the formula in quotes"
	case strings.Contains(e.Message, "did not find expected") && strings.Contains(text, "["):
		message += "; " + quoteAdvice
	}
	return s.errorAtPlace(line, column, message)
}

func isForbidden(r rune) bool {
	return r < ' ' && r != '\t' && r != '\n' || 0x7f <= r && r < 0xa0 && r != 0x85 || r == 0xfffe || r == 0xffff
}

// A walker replaces aliases by their values, and holds the tree to the limits.
type walker struct {
	Source
	items, bytes int
	inside       map[*yaml.Node]bool // the anchors around the present node
}

func (w *walker) walk(n *yaml.Node, depth int) error {
	w.items, w.bytes = w.items+1, w.bytes+len(n.Value)
	switch {
	case depth > maxNesting:
		return w.ErrorAt(n, "lists and mappings are nested deeper than the limit of %d", maxNesting)
	case w.items > maxItems || w.bytes > 2*MaxFileBytes:
		return w.ErrorAt(n, "with its aliases expanded, the model is past the limit of %d values or %d MiB", maxItems, 2*MaxFileBytes>>20)
	case n.Style&yaml.TaggedStyle != 0:
		return w.ErrorAt(n, "YAML tags such as %s are not part of the format", spelling.Quote(n.Tag))
	}
	if n.Anchor != "" {
		w.inside[n] = true
		defer delete(w.inside, n)
	}
	for i, child := range n.Content {
		if child.Kind == yaml.AliasNode {
			if child.Alias == nil || w.inside[child.Alias] {
				return w.ErrorAt(child, "the alias *%s stands inside its own value", child.Value)
			}
			n.Content[i] = child.Alias
		}
		if err := w.walk(n.Content[i], depth+1); err != nil {
			return err
		}
	}
	return nil
}

// IsNull reports whether n is absent or has no value.
func IsNull(n *yaml.Node) bool {
	return n == nil || n.Kind == yaml.ScalarNode && n.ShortTag() == "!!null"
}

// An Entry is a key of a mapping, with its value.
type Entry struct{ Key, Value *yaml.Node }

// Name returns the text of the key.
func (e Entry) Name() string { return e.Key.Value }

// Entries returns a mapping's entries in order. A null has none.
func (s Source) Entries(n *yaml.Node, what string) ([]Entry, error) {
	if IsNull(n) {
		return nil, nil
	}
	if n.Kind != yaml.MappingNode {
		return nil, s.ErrorAt(n, "%s must be a mapping, with entries of the form \"key: value\"", what)
	}
	list, seen := make([]Entry, 0, len(n.Content)/2), make(map[string]*yaml.Node, len(n.Content)/2)
	for pair := range slices.Chunk(n.Content, 2) {
		key := pair[0]
		switch first := seen[key.Value]; {
		case key.Kind != yaml.ScalarNode || key.Value == "":
			return nil, s.ErrorAt(key, "a key in %s must be a name", what)
		case key.Value == "<<":
			return nil, s.ErrorAt(key, "YAML's merge key << is not part of the format; an alias may stand for a whole value")
		case first != nil:
			return nil, s.ErrorAt(key, "duplicate key %s in %s; it is also on line %d", spelling.Quote(key.Value), what, first.Line)
		}
		seen[key.Value] = key
		list = append(list, Entry{key, pair[1]})
	}
	return list, nil
}

// Fields returns the entries of a mapping that may only have the given keys.
func (s Source) Fields(n *yaml.Node, what string, keys ...string) (map[string]Entry, error) {
	list, err := s.Entries(n, what)
	if err != nil {
		return nil, err
	}
	fields := make(map[string]Entry, len(list))
	for _, e := range list {
		if !slices.Contains(keys, e.Name()) {
			return nil, s.ErrorAt(e.Key, "unknown key %s in %s%s", spelling.Quote(e.Name()), what, keyAdvice(e, keys))
		}
		fields[e.Name()] = e
	}
	return fields, nil
}

func keyAdvice(e Entry, keys []string) string {
	_, isNumber := ParseNumber(e.Name())
	switch {
	case strings.ContainsAny(e.Name(), ":="):
		return "; a key is followed by a colon and a space"
	case strings.ContainsAny(e.Name(), "()"):
		return "; " + quoteAdvice
	case isNumber && IsNull(e.Value):
		return "; decimals are written with a point, and lists in [ ]"
	}
	if near := spelling.Suggest(e.Name(), slices.Values(keys)); near != "" {
		return near
	}
	return "; the keys are " + strings.Join(keys, ", ")
}

// Word returns the text of a key, or nothing if the key is absent.
func (s Source) Word(e Entry) (string, error) {
	switch {
	case e.Key == nil:
		return "", nil
	case IsNull(e.Value) || e.Value.Kind != yaml.ScalarNode:
		return "", s.ErrorAt(e.Value, "%s must be one piece of text", e.Name())
	}
	return e.Value.Value, nil
}

// Words returns the items of a list of names. One name may stand for its list.
func (s Source) Words(e Entry) ([]*yaml.Node, error) {
	items := []*yaml.Node{e.Value}
	if e.Value.Kind == yaml.SequenceNode && len(e.Value.Content) > 0 {
		items = e.Value.Content
	}
	for _, n := range items {
		if n.Kind != yaml.ScalarNode || n.Value == "" {
			return nil, s.ErrorAt(n, "%s must be a list of one or more names", e.Name())
		}
	}
	return items, nil
}

// Texts is words as strings, and nothing if the key is absent.
func (s Source) Texts(e Entry) (list []string, err error) {
	if e.Key == nil {
		return nil, nil
	}
	items, err := s.Words(e)
	for _, n := range items {
		list = append(list, n.Value)
	}
	return list, err
}

// ParseNumber reads a decimal number or one of YAML's infinities.
func ParseNumber(text string) (float64, bool) {
	switch text {
	case ".inf", ".Inf", ".INF", "+.inf", "+.Inf", "+.INF":
		return math.Inf(1), true
	case "-.inf", "-.Inf", "-.INF":
		return math.Inf(-1), true
	}
	return formula.ParseNumber(text)
}
