package model

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"
)

// parseYAML returns the tree of the one document in s, with aliases resolved.
func (s source) parseYAML() (*yaml.Node, error) {
	if separators := strings.Count(s.text, ",") + strings.Count(s.text, "\n"); separators > maxItems {
		return nil, s.errorAtPlace(1, 1, fmt.Sprintf("the file has more than the limit of %d commas and lines; put large data in a CSV file", maxItems))
	}
	loader, err := yaml.NewLoader(strings.NewReader(s.text))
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
			w := walker{source: s, inside: map[*yaml.Node]bool{}}
			return root, w.walk(root, 1)
		case err != nil && asYAML11(s.text) != s.text:
			return source{s.path, asYAML11(s.text)}.parseYAML()
		case err != nil:
			return nil, s.syntaxError(err)
		case len(document.Content) == 0 || isNull(document.Content[0]):
		case root != nil:
			return nil, s.errorAt(&document, "a second YAML document starts here; a file holds one model")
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

func (s source) syntaxError(err error) error {
	e, ok := errors.AsType[*yaml.LoadError](err)
	if !ok {
		return s.errorAtPlace(1, 1, err.Error())
	}
	line, column, message := e.Mark.Line, e.Mark.Column, "not valid YAML: "+e.Message
	if e.ContextMsg != "" && e.ContextMark.Line > 0 && e.ContextMark.Line != line {
		message += fmt.Sprintf(" (%s that starts on line %d)", e.ContextMsg, e.ContextMark.Line)
	}
	if line == 0 { // the reader knows only that some character is not allowed
		if at := strings.IndexFunc(s.text, isForbidden); at >= 0 {
			before := s.text[:at]
			line, column = strings.Count(before, "\n")+1, len([]rune(before[strings.LastIndex(before, "\n")+1:]))+1
		}
	}
	text, _, _ := strings.Cut(s.from(line), "\n")
	switch {
	case strings.HasPrefix(text, "```"):
		message += "; delete the lines of Markdown around the model"
	case strings.Contains("\n"+s.text, "\n//") || strings.Contains(s.text, " // ") || strings.Contains(s.text, "\t//"):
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
	source
	items, bytes int
	inside       map[*yaml.Node]bool // the anchors around the present node
}

func (w *walker) walk(n *yaml.Node, depth int) error {
	w.items, w.bytes = w.items+1, w.bytes+len(n.Value)
	switch {
	case depth > maxNesting:
		return w.errorAt(n, "lists and mappings are nested deeper than the limit of %d", maxNesting)
	case w.items > maxItems || w.bytes > 2*maxFileBytes:
		return w.errorAt(n, "with its aliases expanded, the model is past the limit of %d values or %d MiB", maxItems, 2*maxFileBytes>>20)
	case n.Style&yaml.TaggedStyle != 0:
		return w.errorAt(n, "YAML tags such as %s are not part of the format", quote(n.Tag))
	}
	if n.Anchor != "" {
		w.inside[n] = true
		defer delete(w.inside, n)
	}
	for i, child := range n.Content {
		if child.Kind == yaml.AliasNode {
			if child.Alias == nil || w.inside[child.Alias] {
				return w.errorAt(child, "the alias *%s stands inside its own value", child.Value)
			}
			n.Content[i] = child.Alias
		}
		if err := w.walk(n.Content[i], depth+1); err != nil {
			return err
		}
	}
	return nil
}

func isNull(n *yaml.Node) bool {
	return n == nil || n.Kind == yaml.ScalarNode && n.ShortTag() == "!!null"
}

// An entry is a key of a mapping, with its value.
type entry struct{ key, value *yaml.Node }

func (e entry) name() string { return e.key.Value }

// entries returns a mapping's entries in order. A null has none.
func (s source) entries(n *yaml.Node, what string) ([]entry, error) {
	if isNull(n) {
		return nil, nil
	}
	if n.Kind != yaml.MappingNode {
		return nil, s.errorAt(n, "%s must be a mapping, with entries of the form \"key: value\"", what)
	}
	list, seen := make([]entry, 0, len(n.Content)/2), make(map[string]*yaml.Node, len(n.Content)/2)
	for pair := range slices.Chunk(n.Content, 2) {
		key := pair[0]
		switch first := seen[key.Value]; {
		case key.Kind != yaml.ScalarNode || key.Value == "":
			return nil, s.errorAt(key, "a key in %s must be a name", what)
		case key.Value == "<<":
			return nil, s.errorAt(key, "YAML's merge key << is not part of the format; an alias may stand for a whole value")
		case first != nil:
			return nil, s.errorAt(key, "duplicate key %s in %s; it is also on line %d", quote(key.Value), what, first.Line)
		}
		seen[key.Value] = key
		list = append(list, entry{key, pair[1]})
	}
	return list, nil
}

// fields returns the entries of a mapping that may only have the given keys.
func (s source) fields(n *yaml.Node, what string, keys ...string) (map[string]entry, error) {
	list, err := s.entries(n, what)
	if err != nil {
		return nil, err
	}
	fields := make(map[string]entry, len(list))
	for _, e := range list {
		if !slices.Contains(keys, e.name()) {
			return nil, s.errorAt(e.key, "unknown key %s in %s%s", quote(e.name()), what, keyAdvice(e, keys))
		}
		fields[e.name()] = e
	}
	return fields, nil
}

func keyAdvice(e entry, keys []string) string {
	_, isNumber := parseNumber(e.name())
	switch {
	case strings.ContainsAny(e.name(), ":="):
		return "; a key is followed by a colon and a space"
	case strings.ContainsAny(e.name(), "()"):
		return "; " + quoteAdvice
	case isNumber && isNull(e.value):
		return "; decimals are written with a point, and lists in [ ]"
	}
	if near := suggest(e.name(), slices.Values(keys)); near != "" {
		return near
	}
	return "; the keys are " + strings.Join(keys, ", ")
}
