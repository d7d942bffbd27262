package docs

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// snippet is a Go program in a page, and the output that the page shows for it.
type snippet struct{ place, source, output string }

// snippets returns every Go program but those that a tutorial has the reader save.
func snippets(t *testing.T) []snippet {
	t.Helper()
	var all []snippet
	for path, text := range pages(t) {
		blocks := fencedBlocks(text)
		for i, block := range blocks {
			if block.language != "go" || isTutorial(path) && fileToSave.MatchString(block.lead) {
				continue
			}
			place := fmt.Sprintf("%s, block %d", filepath.Base(path), i+1)
			require.True(t, i+1 < len(blocks) && blocks[i+1].language == "text", "%s is not followed by its output", place)
			all = append(all, snippet{place, block.body, blocks[i+1].body})
		}
	}
	require.NotEmpty(t, all)
	return all
}

// link builds one command that runs the snippet whose number is its argument,
// since linking each of them would take most of the time.
func link(t *testing.T, all []snippet) string {
	t.Helper()
	dir := t.TempDir()
	overlay := map[string]string{}
	add := func(path, source string) {
		virtual, err := filepath.Abs(path)
		require.NoError(t, err)
		overlay[virtual] = filepath.Join(dir, fmt.Sprint(len(overlay), ".go"))
		require.NoError(t, os.WriteFile(overlay[virtual], []byte(source), 0o600))
	}
	var imports, cases strings.Builder
	for i, s := range all {
		source := strings.NewReplacer("package main\n", "package snippet\n", "func main()", "func Main()").Replace(s.source)
		add(fmt.Sprintf("snippets/s%d/main.go", i), fmt.Sprintf("//line %s:1\n%s", s.place, source))
		fmt.Fprintf(&imports, "import s%d \"%s/docs/snippets/s%d\"\n", i, module, i)
		fmt.Fprintf(&cases, "case \"%d\": s%d.Main()\n", i, i)
	}
	add("snippets/main.go", fmt.Sprintf("package main\nimport \"os\"\n%sfunc main() { switch os.Args[1] {\n%s}}", &imports, &cases))

	listing, err := json.Marshal(map[string]map[string]string{"Replace": overlay})
	require.NoError(t, err)
	overlayFile, command := filepath.Join(dir, "overlay.json"), filepath.Join(dir, "snippets.exe")
	require.NoError(t, os.WriteFile(overlayFile, listing, 0o600))
	out, err := exec.Command("go", "build", "-overlay", overlayFile, "-o", command, "./snippets").CombinedOutput()
	require.NoError(t, err, "%s", out)
	return command
}

func TestSnippetsPrintWhatThePagesShow(t *testing.T) {
	t.Parallel()
	all := snippets(t)
	command := link(t, all)
	for i, s := range all {
		t.Run(s.place, func(t *testing.T) {
			run := exec.Command(command, fmt.Sprint(i))
			run.Dir = t.TempDir()
			out, err := run.CombinedOutput()
			require.NoError(t, err, "%s", out)
			require.Equal(t, s.output, string(out))
		})
	}
}
