package printable_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/internal/printable"
)

func TestString(t *testing.T) {
	for _, r := range "\x00\a\t\n\r\x1b\x7f\u0085\u009b\u061c\u200e\u200f\u2028\u202a\u202e\u2066\u2069\uffff" {
		require.Equal(t, "a b", printable.String("a"+string(r)+"b"), "%U", r)
	}
	const harmless = "Zürich 東京 שלום می\u200cروم 🌍"
	require.Equal(t, harmless, printable.String(harmless))
	require.Equal(t, "\ufffd2J", printable.String("\x9b2J"))
}

func TestWriterJoinsACharacterThatComesInPieces(t *testing.T) {
	var got strings.Builder
	w := printable.Writer(&got)
	for _, b := range []byte("é\u202ex\n\x1b[2J\n") {
		_, err := w.Write([]byte{b})
		require.NoError(t, err)
	}
	require.Equal(t, "é x\n [2J\n", got.String())
}

func TestJSON(t *testing.T) {
	require.Equal(t, `"é\u202e\u007f"`, string(printable.JSON([]byte("\"é\u202e\x7f\""))))
}
