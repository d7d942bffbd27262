package main

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// The fixture must never be written again once format 2 is released.
func TestAMixedRunOfFormat2SamplesAndResumes(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("testdata/format2")))
	t.Chdir(dir)
	require.Equal(t, `day,weekday,shop,price,paid,discount
09/03/2024,Sat,10001,$28.23,no,0%
22/04/2024,Mon,02134,$16.08,,0%
16/09/2024,Mon,02134,$72.88,no,38%
19/02/2024,Mon,10001,$46.26,no,0%
`, mustRunLine(t, "sample . -n 4"))
	require.Contains(t, mustRunLine(t, "gan data.csv --out . --resume --steps 12"), "12 of 12")

	got := viji(t.Context(), strings.Fields("gan data.csv --out new --steps 1 --column shop=category")...)
	require.Regexp(t, `(?s)left out column "id".*day +date.*a function of day.*shop +category.*paid +boolean +no, yes; 2 gaps`, got.stderr)
}

func TestGANTakesOddTables(t *testing.T) {
	t.Chdir(t.TempDir())
	for text, want := range map[string]string{
		"a,b\nx,1\nx,1\n":                "^a,b\n(x,1\n)+$",
		"a,b\n=SUM(A1),\n=SUM(A1),\n":    `^a,b\n('=SUM\(A1\),\n)+$`,
		"a\nx\n\"\"\nx\n\"\"\n":          "^a\n((x|\"\")\n)+$",
		"a;b\nx;1,50 €\ny;2,25 €\n":      `^a;b\n([xy];(1,50|2,25) €\n)+$`,
		"1e308,-1\n-1e308,2\n1e-300,4\n": `^(-?[\d.e+-]+,-?\d\n)+$`,
	} {
		require.NoError(t, os.WriteFile("data.csv", []byte(text), 0o600))
		mustRunLine(t, "gan data.csv --out run --overwrite --steps 2")
		require.Regexp(t, want, mustRunLine(t, "sample run -n 30"))
	}
}
