package model

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v4"

	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
)

var (
	projectRoot = filepath.Join("..", "..", "..", "..")
	schemaPath  = filepath.Join(projectRoot, "docs", "model.schema.json")
)

// asJSON gives a YAML value the types that an editor validates.
func asJSON(n *yaml.Node) any {
	switch n.Kind {
	case yaml.MappingNode:
		object := map[string]any{}
		for pair := range slices.Chunk(n.Content, 2) {
			object[pair[0].Value] = asJSON(pair[1])
		}
		return object
	case yaml.SequenceNode:
		list := []any{}
		for _, item := range n.Content {
			list = append(list, asJSON(item))
		}
		return list
	}
	var scalar any
	if syntax.IsNull(n) || n.ShortTag() != "!!str" && json.Unmarshal([]byte(n.Value), &scalar) == nil {
		return scalar
	}
	return n.Value
}

func validator(t *testing.T) func(text string) error {
	schema, err := jsonschema.NewCompiler().Compile(schemaPath)
	require.NoError(t, err)
	return func(text string) error {
		root, err := syntax.Source{Text: text}.ParseYAML()
		require.NoError(t, err)
		return schema.Validate(asJSON(root))
	}
}

func TestSchemaAcceptsEveryModel(t *testing.T) {
	validate := validator(t)
	for _, pattern := range []string{filepath.Join(projectRoot, "problems", "models", "*.yaml"), filepath.Join("testdata", "*", "*.yaml"), filepath.Join("testdata", "*", "*.json")} {
		paths, err := filepath.Glob(pattern)
		require.NoError(t, err)
		require.NotEmpty(t, paths)
		for _, path := range paths {
			text, err := os.ReadFile(path)
			require.NoError(t, err)
			require.NoError(t, validate(string(text)), path)
		}
	}
}

// The reader lists its keys when it meets an unknown one, here written as ?.
func TestSchemaHasTheReadersKeys(t *testing.T) {
	type object struct{ Properties map[string]json.RawMessage }
	var schema struct {
		object
		Definitions map[string]object
	}
	text, err := os.ReadFile(schemaPath)
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(text, &schema))
	schema.Definitions["model"] = schema.object
	const x = "variables: {x: {}}\n"
	const rest = "\n" + x + "operator: {x: x}"
	probes := map[string][]string{
		"model":       {"?" + rest},
		"numberedSet": {"sets: {s: {?}}" + rest, "-of", "-file"}, // a key after - is listed only as a hint of another form
		"subset":      {"sets: {s: {of: t, ?}}" + rest},
		"fileSet":     {"sets: {s: {file: a, ?}}" + rest},
		"listedParam": {"params: {p: {values: 1, ?}}" + rest, "-file"},
		"fileParam": {"params: {p: {file: a, ?}}" + rest, "sets: {s: [a]}\nparams:\n  p[s]: {file: a, ?}" + rest,
			"sets: {s: [a]}\nparams:\n  p[s]: {file: a, in: s, ?}" + rest},
		"variable": {"variables: {x: {?}}"},
		"region":   {"variables: {x: {set: {?}}}"},
		"penalty":  {"variables: {x: {penalty: {?}}}"},
		"minmax":   {x + "minmax: {?}"},
		"player":   {x + "players: [{?}]"},
	}
	for name, definition := range schema.Definitions {
		keys := map[string]bool{}
		for _, probe := range probes[name] {
			if key, isHint := strings.CutPrefix(probe, "-"); isHint {
				delete(keys, key)
				continue
			}
			_, err := parse(syntax.Source{Text: "version: 2\n" + strings.Replace(probe, "?", "zzzzzzzz: 1", 1)})
			require.ErrorContains(t, err, "the keys are ", name)
			_, list, _ := strings.Cut(err.Error(), "the keys are ")
			for key := range strings.SplitSeq(list, ", ") {
				keys[key] = true
			}
		}
		require.Equal(t, slices.Sorted(maps.Keys(keys)), slices.Sorted(maps.Keys(definition.Properties)), name)
	}
}

func TestSchemaRefusesWhatTheReaderDoes(t *testing.T) {
	const x, f, two = "variables: {x: {}}\n", "\noperator: {x: x}", "version: 2\n"
	validate := validator(t)
	for _, text := range []string{
		x, "operator: {x: x}", "version: 3\n" + x + f, x + "equations: {e: x == 1}", "sets: {s: [a]}\n" + x + f,
		"variables: {x: {penalty: {l1: 1}}}" + f, "variables: {x: {lowr: 0}}" + f, "variables: {x: 1}" + f, "variables: {x: {set: cube}}" + f,
		"variables: {x: {set: {simplex: 1, ball: 1}}}" + f, "params: {p: {values: 1}}\n" + x + f, "let: {a: {b: 1}}\n" + x + f,
		x + "players: [{controls: x}]", x + "players: [{controls: x, minimize: x, maximize: x}]", x + "players: [{for: i in s, controls: x, minimize: x}]",
		x + "minmax: {min: x, objective: x}", x + "constraints: {c: x + 1}" + f, two + x + "equations: {e: x <= 1}",
		two + "sets: {s: {from: 1}}\n" + x + f, two + "sets: {s: 3}\n" + x + f, two + "params: {p: {column: a}}\n" + x + f,
	} {
		_, err := parse(syntax.Source{Text: text})
		require.Error(t, err, text)
		require.Error(t, validate(text), text)
	}
}
