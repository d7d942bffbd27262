// Package spelling finds the name that a misspelt one was meant to be.
package spelling

import (
	"fmt"
	"iter"
	"strconv"
	"strings"
)

// Suggest returns `; did you mean "…"?` with the known name that is nearest to
// a misspelt one, or nothing if none is near.
func Suggest(name string, known iter.Seq[string]) string {
	typed := []rune(strings.ToLower(name))
	if len(typed) > 100 {
		return ""
	}
	best, least := "", min(len(typed)/3+2, len(typed))
	for k := range known {
		if len(k) > 4*(len(typed)+least) {
			continue
		}
		if d := Distance(typed, []rune(strings.ToLower(k))); d < least || d == least && best != "" && k < best {
			best, least = k, d
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", best)
}

// Distance counts insertions, deletions, replacements and swaps of neighbours.
func Distance(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			row[j+1] = min(old[j], old[j+1], row[j]) + 1
			if a[i] == b[j] {
				row[j+1] = old[j]
			} else if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}

// Quote returns a user's text in quotes, cut short if it is long.
func Quote(s string) string {
	if text := []rune(s); len(text) > 60 {
		s = string(text[:60]) + "…"
	}
	return strconv.Quote(s)
}

// Alternatives returns "a, b or c".
func Alternatives(words []string) string {
	last := len(words) - 1
	if last == 0 {
		return words[0]
	}
	return strings.Join(words[:last], ", ") + " or " + words[last]
}
