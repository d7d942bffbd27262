package ampl

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/vi"
)

// nl returns a file with the given sizes, whose segments have "|" for line ends.
func nl(variables, rows, defined int, segments string) string {
	return fmt.Sprintf("g3 1 1 0\n %d %d 0\n 0 0\n 0 0\n 0 0 0\n 0 0 0 1\n 0 0 0 0 0\n 0 0\n 0 0\n 0 %d 0 0 0\n%s\n",
		variables, rows, defined, strings.ReplaceAll(segments, "|", "\n"))
}

func mustParse(t *testing.T, text string) *File {
	t.Helper()
	m, err := Parse([]byte(text))
	require.NoError(t, err)
	return m
}

func mustSolve(t *testing.T, m *File) *Solution {
	t.Helper()
	s, err := m.Solve(t.Context(), vi.Settings{})
	require.NoError(t, err)
	return s
}
