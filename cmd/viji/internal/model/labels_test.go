package model

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestLabelsInAnotherOrderAreCaughtInAnyCase(t *testing.T) {
	require.ErrorContains(t, checkOrder([]string{"North", "South"}, []string{"SOUTH", "NORTH"}), "different orders")
	require.NoError(t, checkOrder([]string{"North", "South"}, []string{"NORTH", "SOUTH"}))
	require.Error(t, checkOrder([]string{"a", "A"}, []string{"A", "a"}))
}
