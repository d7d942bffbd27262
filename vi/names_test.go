package vi_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi"
)

func TestChoicesPrintTheirNames(t *testing.T) {
	require.Equal(t, "smallest step Output(9) broyden sampled", fmt.Sprint(vi.SmallestStep, vi.Output(9), qn.Broyden, qn.Sampled))
}
