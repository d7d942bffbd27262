package table_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/internal/table"
)

func tempFile(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func TestEncodings(t *testing.T) {
	for name, raw := range map[string]string{
		"UTF-8":           "é€\n1",
		"mark and CRLF":   "\xef\xbb\xbfé€\r\n1",
		"CR":              "é€\r1",
		"Windows-1252":    "\xe9\x80\r\n1",
		"UTF-16LE":        "\xff\xfe\xe9\x00\xac\x20\r\x00\n\x001\x00",
		"UTF-16BE":        "\xfe\xff\x00\xe9\x20\xac\x00\n\x001",
		"UTF-16, no mark": "\xe9\x00\xac\x20\n\x001\x00",
		"UTF-32":          "\xff\xfe\x00\x00\xe9\x00\x00\x00\xac\x20\x00\x00\n\x00\x00\x001\x00\x00\x00",
	} {
		text, err := table.ReadText(tempFile(t, "f", raw), 100)
		require.NoError(t, err, name)
		require.Equal(t, "é€\n1", text, name)
	}
}

func TestWhatIsNotText(t *testing.T) {
	_, err := table.ReadText(tempFile(t, "book.csv", "PK\x03\x04rest"), 100)
	require.ErrorContains(t, err, "book.csv: a workbook")
	_, err = table.ReadText(tempFile(t, "f", "a long line, and then \x00"), 100)
	require.ErrorContains(t, err, "binary")
	_, err = table.ReadText(tempFile(t, "f", "12345"), 4)
	require.ErrorIs(t, err, table.ErrTooLarge)
	_, err = table.ReadText(t.TempDir(), 100)
	require.ErrorContains(t, err, "a folder")
}

func TestTextStaysTextInASpreadsheet(t *testing.T) {
	var file strings.Builder
	w := table.NewWriter(&file)
	w.Text("=1+1", " @x", "a;=b", `say "x"`, "q[1]")
	w.Number(-2, 1e6, 1e-9)
	w.EndRow()
	require.NoError(t, w.Flush())
	require.Equal(t, `'=1+1,' @x,"a;=b","say ""x""",q[1],-2,1000000,1e-09`+"\n", file.String())
}
