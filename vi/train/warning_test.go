package train_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/vi/train"
)

func TestWarningKindsHaveNames(t *testing.T) {
	for kind, want := range map[train.WarningKind]string{
		train.UnownedWeights: "unowned weights",
		train.SameBatch:      "same batch",
		train.RenamedBlocks:  "renamed blocks",
		-1:                   "WarningKind(-1)",
		0:                    "WarningKind(0)",
		4:                    "WarningKind(4)",
	} {
		require.Equal(t, want, kind.String())
	}
}
