package system

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAssignUndoesAGreedyChoice(t *testing.T) {
	got := assign([]candidate{{0, 0, 1}, {0, 1, -0.5}, {1, 0, 0.1}}, 3)
	require.Equal(t, []candidate{{1, 0, 0.1}, {0, 1, -0.5}, {2, 2, 1}}, got)
}
