package linsolve

import (
	"math"
	"math/rand/v2"
	"runtime/debug"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/oracle"
)

// chain is tridiagonal, with −1 − drift below the diagonal and −1 + drift above.
func chain(n int, drift float64) *oracle.Structured {
	b := &oracle.Structured{N: n, RowStart: []int{0}}
	for i := range n {
		for j := max(i-1, 0); j <= min(i+1, n-1); j++ {
			b.Col, b.Val = append(b.Col, j), append(b.Val, [...]float64{-1 - drift, 2, -1 + drift}[j-i+1])
		}
		b.RowStart = append(b.RowStart, len(b.Col))
	}
	return b
}

// solveForWave solves for a known answer on a face that fixes every 500th coordinate.
func solveForWave(t *testing.T, b matrix, n int, hints Hints) *iterative {
	t.Helper()
	s, want, x := system{b: b, n: n}, make([]float64, n), make([]float64, n)
	s.face = face.Face{Fixed: make([]bool, n)}
	for i := range want {
		s.face.Fixed[i], want[i] = i%500 == 0, 1+math.Sin(float64(i*i))
	}
	s.face.Tangent(want)
	s.apply(x, want)
	k := new(iterative)
	require.NoError(t, k.solve(&s, &hints, x, nil, func() bool { return false }))
	assert.Less(t, floats.Distance(x, want, math.Inf(1)), 1e-5)
	return k
}

func TestIncompleteLUOfAChainIsExact(t *testing.T) {
	assert.LessOrEqual(t, solveForWave(t, structuredMatrix{chain(2000, 0.01)}, 2000, Hints{}).steps, 2)
}

func TestMINRESOnAFace(t *testing.T) {
	b := &productMatrix{product: chain(2000, 0).MulVecTo}
	assert.Positive(t, solveForWave(t, b, 2000, Hints{}).steps)
	assert.Less(t, b.count, 1000, "in exact arithmetic, the 499 distinct eigenvalues take as many steps")
}

func TestSignsOfBlocks(t *testing.T) {
	const n = 60
	b := chain(n, 0)
	s, rng := system{b: structuredMatrix{b}, n: n}, rand.New(rand.NewPCG(1, 2))
	for p := b.RowStart[20]; p < b.RowStart[40]; p++ {
		b.Val[p] *= -1
	}
	var m minres
	assert.False(t, m.findSigns(&s, nil, rng))
	require.True(t, m.findSigns(&s, []int{20, 40}, rng))
	assert.Equal(t, []float64{1, -1, 1}, []float64{m.signs[19], m.signs[20], m.signs[40]})
	s.b = structuredMatrix{chain(n, 0.001)}
	assert.False(t, m.findSigns(&s, []int{20, 40}, rng))
}

func TestMemory(t *testing.T) {
	root := fstest.MapFS{}
	assert.EqualValues(t, assumedMemory, memoryIn(root))
	root["proc/meminfo"] = &fstest.MapFile{Data: []byte("MemTotal:  2048 kB\nMemFree: 1 kB\n")}
	root["sys/fs/cgroup/memory.max"] = &fstest.MapFile{Data: []byte("max\n")}
	assert.EqualValues(t, 2<<20, memoryIn(root))
	root["sys/fs/cgroup/memory.max"].Data = []byte("4096\n")
	assert.EqualValues(t, 4096, memoryIn(root))

	defer debug.SetMemoryLimit(debug.SetMemoryLimit(1 << 28))
	assert.Equal(t, 1<<24, Room(1000))
}
