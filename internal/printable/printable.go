// Package printable makes a user's text safe to show, on a terminal or in a plot.
package printable

import (
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/runes"
	"golang.org/x/text/transform"
)

// String returns s as one line, with a space for each character that would
// command a terminal or reverse the text round it, or that XML forbids. The
// number of characters stays the same.
func String(s string) string { return strings.Map(replace, s) }

// Writer returns a writer that applies [String] to each line on its way to w.
func Writer(w io.Writer) io.Writer {
	return transform.NewWriter(w, runes.Map(func(r rune) rune {
		if r == '\n' {
			return r
		}
		return replace(r)
	}))
}

// JSON returns compact JSON with the same meaning, in which the characters that
// [String] would replace are escaped.
func JSON(text []byte) []byte {
	escaped := make([]byte, 0, len(text))
	for _, r := range string(text) {
		if replace(r) == r {
			escaped = utf8.AppendRune(escaped, r)
		} else {
			escaped = fmt.Appendf(escaped, `\u%04x`, r)
		}
	}
	return escaped
}

func replace(r rune) rune {
	if unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) || r == 0xfffe || r == 0xffff {
		return ' '
	}
	return r
}
