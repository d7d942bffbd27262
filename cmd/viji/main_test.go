package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// outcome is what a user sees of one command line.
type outcome struct {
	code           int
	stdout, stderr string
}

func viji(ctx context.Context, args ...string) outcome {
	var stdout, stderr strings.Builder
	code := run(ctx, args, &stdout, &stderr)
	return outcome{code, stdout.String(), stderr.String()}
}

func TestUsage(t *testing.T) {
	help := viji(t.Context(), "--help")
	require.Equal(t, exitSuccess, help.code)
	require.Contains(t, help.stdout, "paper")

	for line, want := range map[string]string{
		"papre":          "paper",
		"paper --output": `"viji paper --help"`,
		"paper extra":    "extra",
		"paper --out":    "needs an argument",
		"paper --out=":   "needs the name of a folder",
	} {
		got := viji(t.Context(), strings.Fields(line)...)
		require.Equal(t, exitBadInput, got.code, line)
		require.Contains(t, got.stderr, want)
		require.Empty(t, got.stdout)
	}
}

func TestNumbersThatAreNotFiniteAreNull(t *testing.T) {
	text, err := json.Marshal([]number{1.5, number(math.NaN()), number(math.Inf(-1))})
	require.NoError(t, err)
	require.JSONEq(t, "[1.5, null, null]", string(text))
}

func TestStatusLine(t *testing.T) {
	var screen bytes.Buffer
	newStatusLine(&screen).show("not a terminal")
	require.Empty(t, screen.String())

	line := statusLine{out: &screen, width: 5}
	line.show("step %d", 1)
	line.drawn = time.Now().Add(time.Hour)
	line.show("too soon")
	line.drawn = time.Time{}
	line.show("ok")
	line.erase()
	require.Equal(t, "\rstep \rok   \r  \r", screen.String())
}

func TestHelpListsFlagsInSections(t *testing.T) {
	for command, want := range map[string]string{
		"solve": `(?s)\nFlags:\n +--set .*--help .*\nFlags for when to stop:\n +--tol .*--output `,
		"gan":   `(?s)\nFlags:\n +--out .*--help .*\nFlags for images:\n +--labels .*--holdout `,
	} {
		help := viji(t.Context(), command, "--help").stdout
		require.Regexp(t, want, help)
		require.NotRegexp(t, fmt.Sprintf(`.{%d}`, helpWidth+1), help)
	}
}

func TestHelpShowsSwitchesWithoutValues(t *testing.T) {
	for _, line := range []string{"", "--help", "gan --help", "help solve"} {
		require.Regexp(t, `--help +help for`, viji(t.Context(), strings.Fields(line)...).stdout, line)
	}
}
