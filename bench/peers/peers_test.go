package main

import (
	"errors"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/internal/kernel"
)

// TestMain lets the test binary stand in for the command as a worker.
func TestMain(m *testing.M) {
	if slices.Contains(os.Args, "--serve") {
		main()
		return
	}
	os.Exit(m.Run())
}

func TestAloneAndOnOtherKernels(t *testing.T) {
	args := []string{"--rows", `d=50\b.*(F|derivative|JVP|Jacobian|rho)|n=100$`, "--time", "1ms"}
	if kernel.Name() != "portable" {
		args = append(args, "--kernels", "portable")
	}
	var out strings.Builder
	require.NoError(t, run(args, &out, io.Discard))
	require.Contains(t, out.String(), "viji, portable")
	require.Contains(t, out.String(), "| dense LU n=100 |")
	require.Equal(t, 10, strings.Count(out.String(), "not run"))
}

func TestAgainstPython(t *testing.T) {
	python := os.Getenv("VIJI_PYTHON")
	if python == "" {
		t.Skip("set VIJI_PYTHON to a Python that has the peers")
	}
	require.NoError(t, run([]string{"--python", python, "--time", "1ms", "--kernels=", "--rows", `^[^l]|packing|316|n=300|Laplacian`}, t.Output(), t.Output()))
}

func TestBadArguments(t *testing.T) {
	for want, args := range map[string][]string{
		"no row matches":   {"--rows", "nothing"},
		"--rows":           {"--rows", "("},
		"must be positive": {"--time", "0s"},
		"--kernels":        {"--kernels", "avx512"},
		"--python":         {"--python", t.TempDir() + "/absent"},
		"--c-sweep":        {"--c-sweep", t.TempDir() + "/absent.c"},
		"--models":         {"--models", t.TempDir() + "/absent"},
		"unexpected":       {"cubic"},
	} {
		require.ErrorContains(t, run(args, io.Discard, io.Discard), want)
	}
}

// A small game has every feature of the timed ones.
func TestNetworks(t *testing.T) {
	m := gan{batch: 2, generator: []int{2, imageSide * imageSide}, filters: []int{1, 2}, critic: []int{2 * 14 * 14, 1}, activation: ad.Expr.Tanh}
	at := func(action string) ([]float64, *work) {
		w, err := m.prepare(action)
		require.NoError(t, err)
		got, err := w.value()
		require.NoError(t, err)
		return slices.Clone(got), w
	}
	plain, w := at(value)
	first, _ := at(firstValue)
	require.Equal(t, plain, first)

	require.NoError(t, w.call())
	again, err := w.value()
	require.NoError(t, err)
	require.Equal(t, plain, again, "the value is taken at the task's point, wherever the calls left off")

	m.penalized = true
	penalized, _ := at(value)
	generator := 3 * imageSide * imageSide
	require.NoError(t, rounding.check(plain[:generator], penalized[:generator]), "the penalty is the critic's alone")
	require.Error(t, rounding.check(plain[generator:], penalized[generator:]))
}

func TestTrainingSteps(t *testing.T) {
	weights := 0
	w, err := greyDCGAN.prepare(simultaneous)
	require.NoError(t, err)
	for name, a := range w.task.Inputs {
		if name[0] == 'G' || name[0] == 'D' {
			weights += len(a.Values)
		}
	}
	require.Equal(t, 313570, weights)

	small := colourDCGAN
	small.batch = 4
	var changes [][]float64
	for _, action := range []string{simultaneous, alternating} {
		w, err := small.prepare(action)
		require.NoError(t, err)
		change, err := w.value()
		require.NoError(t, err)
		require.InDelta(t, adamRate, kernel.MaxAbs(change), adamRate/2, "Adam moves a weight by about its rate")
		require.NoError(t, errors.Join(w.call(), w.call()))
		w.close()
		changes = append(changes, change)
	}
	require.Error(t, stepTolerance.check(changes[0], changes[1]), "the check tells the two kinds of step apart")
}

// fake is a rival with a fixed value and speed.
type fake struct {
	value   []float64
	seconds float64
}

func (f fake) load(string, row, task) ([]float64, sampler, error) {
	return f.value, func(calls int) (float64, error) { return f.seconds * float64(calls), nil }, nil
}

func (fake) close() error { return nil }

func TestOnlyEqualValuesAreTimed(t *testing.T) {
	r := row{name: "r", prepare: func() (*work, error) {
		value := func() ([]float64, error) { return []float64{1, 2}, nil }
		return &work{call: func() error { return nil }, value: value, units: 4, tolerance: rounding}, nil
	}, peers: []string{jax}}
	measure := func(value ...float64) (map[string]float64, error) {
		f := field{byName: map[string]rival{jax: fake{value, 8}}}
		return f.measure(r, time.Millisecond)
	}
	seconds, err := measure(1+1e-13, 2)
	require.NoError(t, err)
	require.Equal(t, 2.0, seconds[jax])
	for _, wrong := range [][]float64{{1 + 1e-9, 2}, {1, math.NaN()}, {1}, nil} {
		_, err := measure(wrong...)
		require.ErrorContains(t, err, "JAX: ")
	}
}

func TestSamplersTakeTurns(t *testing.T) {
	var turns []byte
	// The machine is twice as slow for a stretch of turns.
	timed := func(name byte, each float64) sampler {
		return func(calls int) (float64, error) {
			if turns = append(turns, name); len(turns) > 10 && len(turns) < 30 {
				return 2 * each * float64(calls), nil
			}
			return each * float64(calls), nil
		}
	}
	got, err := interleave([]sampler{timed('a', 0.02), timed('b', 0.03), timed('c', 5)}, time.Second)
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{0.02, 0.03, 5}, got, 1e-12)
	require.NotContains(t, string(turns), "aa")
	require.Equal(t, fewestRounds, strings.Count(string(turns), "c"))

	_, err = interleave([]sampler{func(int) (float64, error) { return 0, errors.ErrUnsupported }}, time.Second)
	require.ErrorIs(t, err, errors.ErrUnsupported)
}

func TestTable(t *testing.T) {
	var out strings.Builder
	tab := table{out: &out}
	r := row{name: "r", peers: []string{jax, pytorch, casadi, scipy}}
	tab.add(r, map[string]float64{viji: 5e-4, jax: 1.25e-3, pytorch: 9.9e-4, casadi: 2e-5})
	require.Equal(t, `| r | 500 µs | JAX | 1.25 ms | 2.50× |
|  |  | PyTorch | 990 µs | 1.98× |
|  |  | CasADi | 20.0 µs | 0.040× |
|  |  | SciPy | not run |  |
`, out.String())
}

func TestRowsWithoutTheirFilesAreSkipped(t *testing.T) {
	var out strings.Builder
	require.NoError(t, run([]string{"--rows", "^large/(power|economy|Maros)", "--models", t.TempDir()}, &out, io.Discard))
	require.Equal(t, 3, strings.Count(out.String(), "skipped without"))
}

// The least of x² − 4x with 0 ≤ x ≤ 1 as a row is at x = 1, where the row's multiplier is 2.
func TestMisfit(t *testing.T) {
	p := newProgram([]float64{1})
	p.addVariable(-4, 2, []int{0}, 1)
	require.Zero(t, p.misfit([]float64{1, 2}))
	for _, wrong := range [][]float64{{2, 0}, {1, 1}, {0.5, 3}, {-1, 6}, nil} {
		require.Greater(t, p.misfit(wrong), 0.1, "%v", wrong)
	}
	require.Equal(t, p.conditions(), programOf(p.task("solve").Inputs).conditions())
}

func TestVariantsMustAgree(t *testing.T) {
	r := row{peers: []string{"other"}, prepare: func() (*work, error) { return pairwise(20), nil }}
	seconds, err := new(field).measure(r, time.Millisecond)
	require.NoError(t, err)
	require.Positive(t, seconds["other"])
	r.prepare = func() (*work, error) {
		w := pairwise(20)
		w.variant = laplacian(20)
		return w, nil
	}
	_, err = new(field).measure(r, time.Millisecond)
	require.ErrorContains(t, err, "other: its value")
}
