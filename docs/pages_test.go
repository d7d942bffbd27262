// Package docs holds the tests that keep the manual true.
package docs

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const (
	module = "github.com/viji-go/viji"
	readme = "../README.md"
	index  = "README.md"
)

// pages returns the text of the README and of every page of the manual, by path.
func pages(t *testing.T) map[string]string {
	t.Helper()
	texts := map[string]string{}
	for _, pattern := range []string{readme, "*.md", "tutorials/*.md"} {
		paths, err := filepath.Glob(pattern)
		require.NoError(t, err)
		for _, path := range paths {
			text, err := os.ReadFile(path)
			require.NoError(t, err)
			texts[filepath.ToSlash(path)] = strings.ReplaceAll(string(text), "\r\n", "\n")
		}
	}
	return texts
}

// isTutorial reports whether a page is written to be followed step by step, from an empty folder.
func isTutorial(path string) bool { return strings.HasPrefix(path, "tutorials/") || path == "gams.md" }

// block is a fenced block. Its lead is the paragraph just above it.
type block struct{ lead, language, body string }

var fencedBlock = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")

func fencedBlocks(text string) []block {
	var blocks []block
	between := fencedBlock.Split(text, -1)
	for i, match := range fencedBlock.FindAllStringSubmatch(text, -1) {
		paragraphs := strings.Split(strings.TrimSpace(between[i]), "\n\n")
		lead := strings.ReplaceAll(paragraphs[len(paragraphs)-1], "\n", " ")
		blocks = append(blocks, block{lead, match[1], match[2]})
	}
	return blocks
}
