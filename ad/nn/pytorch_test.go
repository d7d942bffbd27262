package nn_test

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/vi/oracle"
)

// torchCall is what testdata/layers.py needs to repeat one pass.
type torchCall struct {
	Name, Module       string
	Training           bool
	Input              []int
	Blocks, Buffers    []oracle.Block
	X, V, State        []float64
	Phases, Indices, Y []float64
}

type torchResult struct{ Value, Gradient, JVP, State []float64 }

// pass returns one pass of a layer, and how PyTorch is to repeat it.
func (c layerCase) pass(t *testing.T, training bool) (torchCall, torchResult) {
	t.Helper()
	p := c.problem()
	op, n := p.gradient, len(p.x)
	step := func() {
		eval(op, n, p.x)
		op.Advance()
	}
	step() // so that the state is not the first
	call := torchCall{c.name, c.torch, training, c.input, op.Blocks(), op.StateBlocks(), p.x, normals(seeded(9), n), stateOf(op), p.phases, p.indices, nil}
	op.SetTraining(training)
	p.output.SetTraining(training)
	iteratesFirst := strings.HasPrefix(c.torch, "spectral_norm")
	if iteratesFirst {
		step()
	}
	require.NoError(t, p.output.CopyData(op))
	got := torchResult{Value: eval(p.output, p.output.Len(), p.x), Gradient: eval(op, n, p.x), JVP: make([]float64, n)}
	op.JVP(got.JVP, p.x, call.V)
	if !iteratesFirst {
		op.Advance()
	}
	got.State, call.Y = stateOf(op), got.Value
	return call, got
}

func TestEveryLayerAgreesWithPyTorch(t *testing.T) {
	python := os.Getenv("VIJI_PYTHON")
	if python == "" {
		t.Skip("set VIJI_PYTHON to a Python that has torch")
	}
	var calls []torchCall
	var ours, theirs []torchResult
	for _, c := range layerCases() {
		for _, training := range []bool{true, false} {
			call, got := c.pass(t, training)
			calls, ours = append(calls, call), append(ours, got)
		}
	}
	command := exec.CommandContext(t.Context(), python, "testdata/layers.py")
	command.Stdin, command.Stderr = bytes.NewReader(must(json.Marshal(calls))), os.Stderr
	require.NoError(t, json.Unmarshal(must(command.Output()), &theirs))
	require.Len(t, theirs, len(ours))
	for i, want := range theirs {
		got := ours[i]
		for what, pair := range map[string][2][]float64{
			"value": {want.Value, got.Value}, "gradient": {want.Gradient, got.Gradient}, "JVP": {want.JVP, got.JVP}, "state": {want.State, got.State},
		} {
			require.InDeltaSlice(t, pair[0], pair[1], 1e-10, "%s, training %v: %s", calls[i].Name, calls[i].Training, what)
		}
	}
}
