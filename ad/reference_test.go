package ad_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi/oracle"
)

// array is the tensor of the plain evaluator that the tests compare with. It
// computes entry by entry from indices, and shares no code with the library.
type array struct {
	shape []int
	data  []float64
}

func size(shape []int) int {
	n := 1
	for _, d := range shape {
		n *= d
	}
	return n
}

func tabulate(shape []int, entry func(index []int) float64) array {
	a := array{append([]int{}, shape...), make([]float64, size(shape))}
	for i := range a.data {
		index := make([]int, len(shape))
		for axis, rest := len(shape)-1, i; axis >= 0; axis-- {
			index[axis], rest = rest%shape[axis], rest/shape[axis]
		}
		a.data[i] = entry(index)
	}
	return a
}

// at broadcasts: it aligns the index at the last axis, and ignores it on axes of length 1.
func (a array) at(index ...int) float64 {
	i := 0
	for axis, n := range a.shape {
		i *= n
		if n > 1 {
			i += index[len(index)-len(a.shape)+axis]
		}
	}
	return a.data[i]
}

func (a array) each(f func(float64) float64) array {
	return tabulate(a.shape, func(i []int) float64 { return f(a.at(i...)) })
}

// common returns the shape to which two broadcast, or nil.
func common(a, b []int) []int {
	if len(a) < len(b) {
		a, b = b, a
	}
	shape := append([]int{}, a...)
	for i, n := range b {
		s := &shape[len(a)-len(b)+i]
		if *s != n && *s != 1 && n != 1 {
			return nil
		}
		*s = max(*s, n)
	}
	return shape
}

func (a array) zip(b array, f func(x, y float64) float64) array {
	return tabulate(common(a.shape, b.shape), func(i []int) float64 { return f(a.at(i...), b.at(i...)) })
}

func with(list []int, at, value int) []int {
	list = slices.Clone(list)
	list[at] = value
	return list
}

// along returns the entries of a that differ from index only on one axis.
func (a array) along(axis int, index []int) []float64 {
	line := make([]float64, a.shape[axis])
	for k := range line {
		line[k] = a.at(with(index, axis, k)...)
	}
	return line
}

func (a array) reduce(axis int, f func([]float64) float64) array {
	return tabulate(slices.Delete(slices.Clone(a.shape), axis, axis+1), func(i []int) float64 {
		return f(a.along(axis, slices.Insert(i, axis, 0)))
	})
}

func (a array) softmax(axis int) array {
	return tabulate(a.shape, func(i []int) float64 { return math.Exp(a.at(i...) - floats.LogSumExp(a.along(axis, i))) })
}

func (a array) transpose(order ...int) array {
	shape := make([]int, len(order))
	for i, axis := range order {
		shape[i] = a.shape[axis]
	}
	return tabulate(shape, func(i []int) float64 {
		from := make([]int, len(i))
		for k, axis := range order {
			from[axis] = i[k]
		}
		return a.at(from...)
	})
}

func (a array) gather(axis int, indices ...int) array {
	return tabulate(with(a.shape, axis, len(indices)), func(i []int) float64 { return a.at(with(i, axis, indices[i[axis]])...) })
}

func (a array) scatter(axis, n int, indices ...int) array {
	return tabulate(with(a.shape, axis, n), func(i []int) (sum float64) {
		for k, v := range a.along(axis, i) {
			if indices[k] == i[axis] {
				sum += v
			}
		}
		return sum
	})
}

func (a array) concat(axis int, b array) array {
	return tabulate(with(a.shape, axis, a.shape[axis]+b.shape[axis]), func(i []int) float64 {
		if i[axis] < a.shape[axis] {
			return a.at(i...)
		}
		return b.at(with(i, axis, i[axis]-a.shape[axis])...)
	})
}

func (a array) reshape(shape ...int) array { return array{append([]int{}, shape...), a.data} }

// times multiplies batches of matrices.
func (a array) times(b array) array {
	ra, rb := len(a.shape), len(b.shape)
	shape := append(common(a.shape[:ra-2], b.shape[:rb-2]), a.shape[ra-2], b.shape[rb-1])
	return tabulate(shape, func(i []int) (sum float64) {
		for k := range a.shape[ra-1] {
			sum += a.at(with(i, len(i)-1, k)...) * b.at(with(i, len(i)-2, k)...)
		}
		return sum
	})
}

// windows calls f with the entries under a window, for each position of an image.
func (a array) windows(size, stride, pad, dilation [2]int, channels int, f func(i []int, under func(c, dy, dx int) (float64, bool)) float64) array {
	shape := []int{a.shape[0], channels, 0, 0}
	for k := range 2 {
		shape[2+k] = (a.shape[2+k]+2*pad[k]-dilation[k]*(size[k]-1)-1)/stride[k] + 1
	}
	return tabulate(shape, func(i []int) float64 {
		return f(i, func(c, dy, dx int) (float64, bool) {
			y, x := i[2]*stride[0]-pad[0]+dy*dilation[0], i[3]*stride[1]-pad[1]+dx*dilation[1]
			if y < 0 || x < 0 || y >= a.shape[2] || x >= a.shape[3] {
				return 0, false
			}
			return a.at(i[0], c, y, x), true
		})
	})
}

func (a array) conv(w array, stride, pad, dilation [2]int) array {
	return a.windows([2]int(w.shape[2:]), stride, pad, dilation, w.shape[0], func(i []int, under func(c, dy, dx int) (float64, bool)) float64 {
		return floats.Sum(tabulate(w.shape[1:], func(k []int) float64 {
			v, _ := under(i[1]/(w.shape[0]*w.shape[1]/a.shape[1])*w.shape[1]+k[0], k[1], k[2])
			return v * w.at(i[1], k[0], k[1], k[2])
		}).data)
	})
}

// convTranspose adds a copy of each filter, weighted by a pixel, at that pixel's place in the result.
func (a array) convTranspose(w array, win ad.Window) array {
	shape := []int{a.shape[0], w.shape[1] * win.Groups, 0, 0}
	for k := range 2 {
		shape[2+k] = (a.shape[2+k]-1)*win.Stride[k] - 2*win.Pad[k] + (w.shape[2+k]-1)*win.Dilation[k] + 1 + win.OutputPad[k]
	}
	channels := a.shape[1] / win.Groups
	return tabulate(shape, func(i []int) float64 {
		return floats.Sum(tabulate([]int{channels, a.shape[2], a.shape[3], w.shape[2], w.shape[3]}, func(k []int) float64 {
			if k[1]*win.Stride[0]+k[3]*win.Dilation[0]-win.Pad[0] != i[2] || k[2]*win.Stride[1]+k[4]*win.Dilation[1]-win.Pad[1] != i[3] {
				return 0
			}
			c := i[1]/w.shape[1]*channels + k[0]
			return a.at(i[0], c, k[1], k[2]) * w.at(c, i[1]%w.shape[1], k[3], k[4])
		}).data)
	})
}

func (a array) averagePool(size, stride, pad [2]int) array {
	weights := tabulate([]int{a.shape[1], 1, size[0], size[1]}, func([]int) float64 { return 1 / float64(size[0]*size[1]) })
	return a.conv(weights, stride, pad, [2]int{1, 1})
}

func (a array) pool(size, stride, pad [2]int) array {
	return a.windows(size, stride, pad, [2]int{1, 1}, a.shape[1], func(i []int, under func(c, dy, dx int) (float64, bool)) float64 {
		return floats.Max(tabulate(size[:], func(k []int) float64 {
			if v, inside := under(i[1], k[0], k[1]); inside {
				return v
			}
			return math.Inf(-1)
		}).data)
	})
}

func mean(x []float64) float64 { return floats.Sum(x) / float64(len(x)) }
func norm(x []float64) float64 { return floats.Norm(x, 2) }

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func normals(r *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = r.NormFloat64()
	}
	return x
}

// failer is what testing.T and rapid.T have in common.
type failer interface {
	require.TestingT
	Helper()
}

func requireClose(t failer, want, got []float64, tolerance float64, what string) {
	t.Helper()
	require.Len(t, got, len(want), what)
	allowed := tolerance * (1 + floats.Norm(want, math.Inf(1)))
	for i := range want {
		if want[i] != got[i] && !(math.Abs(want[i]-got[i]) <= allowed && !math.IsInf(allowed, 0)) {
			require.Failf(t, what, "entry %d of %d is %v, want %v", i, len(want), got[i], want[i])
		}
	}
}

// valueOf compiles the outputs and evaluates them at x.
func valueOf(t failer, outputs, variables gorgonia.Result, x ...float64) []float64 {
	t.Helper()
	f, err := ad.Compile(outputs, variables)
	require.NoError(t, err)
	value := make([]float64, f.Len())
	f.Eval(value, x)
	return value
}

func eval(op oracle.Operator, x []float64) []float64 {
	value := make([]float64, op.Dim())
	op.Eval(value, x)
	return value
}

func jacobianOf(op *ad.Operator, x []float64) []float64 {
	var j mat.Dense
	op.Jacobian(&j, x)
	return j.RawMatrix().Data
}

// requireStructure holds the structured and the dense Jacobian to JVPs of unit vectors.
func requireStructure(t failer, op *ad.Operator, x []float64) {
	t.Helper()
	n := op.Dim()
	want, column := mat.NewDense(n, n, nil), make([]float64, n)
	for j := range n {
		unit := make([]float64, n)
		unit[j] = 1
		op.JVP(column, x, unit)
		want.SetCol(j, column)
	}
	var structured oracle.Structured
	var got mat.Dense
	op.StructuredJacobian(&structured, x)
	structured.DenseTo(&got)
	requireClose(t, want.RawMatrix().Data, got.RawMatrix().Data, 1e-11, "structured Jacobian")
	requireClose(t, want.RawMatrix().Data, jacobianOf(op, x), 1e-11, "dense Jacobian")
	for i := range n {
		require.True(t, slices.IsSorted(structured.Col[structured.RowStart[i]:structured.RowStart[i+1]]))
	}
}

// built fails the test if a constructor does.
func built(tb testing.TB) func(*ad.Operator, error) *ad.Operator {
	tb.Helper()
	return func(op *ad.Operator, err error) *ad.Operator {
		tb.Helper()
		require.NoError(tb, err)
		return op
	}
}
