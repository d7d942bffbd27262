package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
)

// The fixture must never be written again once format 2 is released.
func TestAMixedRunOfFormat2SamplesAndResumes(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("testdata/format2")))
	t.Chdir(dir)
	require.Equal(t, `day,weekday,shop,price,paid,discount,due
23/02/2024,Fri,10001,$72.80,no,0%,09/03/2024
23/03/2024,Sat,10001,$63.37,no,0%,26/03/2024
16/09/2024,Mon,02134,$18.03,yes,NA,30/09/2024
17/02/2024,Sat,02134,$79.04,yes,0%,03/03/2024
`, mustRunLine(t, "sample . -n 4"))
	require.Regexp(t, "(?s)12 of 12.*Against 6 rows held out", mustRunLine(t, "gan data.csv --out . --resume --steps 12"))

	got := viji(t.Context(), strings.Fields("gan data.csv --out new --steps 1 --column shop=category")...)
	require.Regexp(t, `(?s)left out column "id".*day +date.*a function of day.*shop +category.*paid +boolean +no, yes; 2 gaps`, got.stderr)
}

// A run whose flags are struck from its checkpoint stands for one from a release that inferred otherwise.
func TestAResumedRunInfersNothingAgain(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("testdata/format2")))
	t.Chdir(dir)
	mustRunLine(t, "gan data.csv --out run --steps 2 --column id=code --column shop=number --holdout 0.3 --rule due>day")
	run, err := ganrun.Open("run")
	require.NoError(t, err)
	flags := regexp.MustCompile(`"column":\[.*?"holdout":0.3,`)
	require.Regexp(t, flags, run.Notes["gan"])
	run.Notes["gan"] = flags.ReplaceAllString(run.Notes["gan"], "")
	require.NoError(t, os.Mkdir("struck", 0o700))
	require.NoError(t, run.Write(filepath.Join("struck", ganrun.CheckpointFile)))

	report := mustRunLine(t, "gan data.csv --out run --resume --steps 4")
	require.Equal(t, strings.Replace(report, "to run:", "to struck:", 1), mustRunLine(t, "gan data.csv --out struck --resume --steps 4"))
	require.Equal(t, mustRunLine(t, "sample run"), mustRunLine(t, "sample struck"))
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
