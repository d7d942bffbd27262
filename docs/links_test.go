package docs

import (
	"fmt"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	localLink   = regexp.MustCompile(`\]\(([\w./-]*)(?:#([^)\s]+))?\)`)
	codeSpan    = regexp.MustCompile("`[^`\n]*`")
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	punctuation = regexp.MustCompile(`[^\pL\pN_ -]`)
)

// anchors returns the names that GitHub gives to a page's headings.
func anchors(text string) []string {
	var names []string
	uses := map[string]int{}
	for _, match := range heading.FindAllStringSubmatch(fencedBlock.ReplaceAllString(text, ""), -1) {
		name := strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-")
		uses[name]++
		if uses[name] > 1 {
			name = fmt.Sprint(name, "-", uses[name]-1)
		}
		names = append(names, name)
	}
	return names
}

func TestAnchorsAreGitHubs(t *testing.T) {
	page := "# `vi.Solve`, step-by-step\n```yaml\n# a comment\n```\n## Limits\n### Limits\n"
	require.Equal(t, []string{"visolve-step-by-step", "limits", "limits-1"}, anchors(page))
}

func TestLinksLeadSomewhere(t *testing.T) {
	for page, text := range pages(t) {
		prose := codeSpan.ReplaceAllString(fencedBlock.ReplaceAllString(text, ""), "")
		for _, link := range localLink.FindAllStringSubmatch(prose, -1) {
			target, anchor := page, link[2]
			if link[1] != "" {
				target = path.Join(path.Dir(page), link[1])
			}
			if anchor == "" {
				_, err := os.Stat(target)
				assert.NoError(t, err, "a link in %s", page)
				continue
			}
			linked, err := os.ReadFile(target)
			found := err == nil && slices.Contains(anchors(strings.ReplaceAll(string(linked), "\r\n", "\n")), anchor)
			assert.True(t, found, "%s links to %s#%s, which does not exist", page, target, anchor)
		}
	}
}

func TestIndexListsEveryPage(t *testing.T) {
	texts := pages(t)
	for page := range texts {
		listed := page == readme || page == index || strings.Contains(texts[index], "("+page+")")
		assert.True(t, listed, "docs/%s does not list %s", index, page)
	}
}
