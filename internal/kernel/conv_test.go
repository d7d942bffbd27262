package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
)

func squareConvolution(batch, groups, in, out, side, size, stride, pad int) Convolution {
	s := Slide{In: side, Out: (side+2*pad-size)/stride + 1, Size: size, Stride: stride, Dilation: 1, Pad: pad}
	return Convolution{batch, groups, in, out, [2]Slide{s, s}}
}

func randomConvolution(r *rand.Rand) Convolution {
	channels := func() int { return []int{1, 1, 2, 3, 5, 16, 21, 40}[r.IntN(8)] }
	c := Convolution{Batch: 1 + r.IntN(5), Groups: 1 + r.IntN(2), In: channels(), Out: channels()}
	for i := range c.Axes {
		s := Slide{Size: 1 + r.IntN(4), Stride: 1 + r.IntN(3), Dilation: 1 + r.IntN(2), Pad: r.IntN(4)}
		span := (s.Size-1)*s.Dilation + 1
		s.In = max(1, span-2*s.Pad) + r.IntN(6)
		s.Out = (s.In+2*s.Pad-span)/s.Stride + 1
		c.Axes[i] = s
	}
	return c
}

// byDefinition computes each of the three tensors from the other two, one product at a time.
func byDefinition[T Float](c Convolution, t [3][]T) (want [3][]T) {
	for r := range want {
		want[r] = make([]T, len(t[r]))
	}
	v, h := c.Axes[0], c.Axes[1]
	for at := range t[Outputs] {
		x, y, o, n := at%h.Out, at/h.Out%v.Out, at/h.Out/v.Out%(c.Groups*c.Out), at/h.Out/v.Out/(c.Groups*c.Out)
		for k := range c.In * v.Size * h.Size {
			row, col := y*v.Stride-v.Pad+k/h.Size%v.Size*v.Dilation, x*h.Stride-h.Pad+k%h.Size*h.Dilation
			if row < 0 || col < 0 || row >= v.In || col >= h.In {
				continue
			}
			i, f := (((n*c.Groups+o/c.Out)*c.In+k/h.Size/v.Size)*v.In+row)*h.In+col, o*c.In*v.Size*h.Size+k
			want[Outputs][at] += t[Images][i] * t[Filters][f]
			want[Images][i] += t[Filters][f] * t[Outputs][at]
			want[Filters][f] += t[Images][i] * t[Outputs][at]
		}
	}
	return want
}

func drawTensors[T Float](c Convolution, draw func() float64) (t [3][]T) {
	for r := range t {
		t[r] = make([]T, c.Len(Role(r)))
		for i := range t[r] {
			t[r][i] = T(draw())
		}
	}
	return t
}

func convolve[T Float](v *Convolver[T], c Convolution, r Role, t [3][]T) (dst []T, mayHoldNaN bool) {
	dst = slices.Repeat([]T{T(math.NaN())}, c.Len(r))
	return dst, v.Run(NewConvPlan[T](c, r), dst, t[r.Operands()[0]], t[r.Operands()[1]])
}

func TestConvolutionsAreExactOnIntegers(t *testing.T) {
	eachSet(t, func(t *testing.T) { inBoth(t, exactConvolutions[float64], exactConvolutions[float32]) })
}

func exactConvolutions[T Float](t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	cases := []Convolution{ // several bands, several slabs, and planes too large for one product
		squareConvolution(2, 1, 2, 9, 37, 3, 1, 1), squareConvolution(11, 1, 70, 35, 6, 4, 2, 1), squareConvolution(1, 1, 9, 1, 100, 3, 1, 1),
	}
	for range 20 { // of one channel each
		c := randomConvolution(r)
		c.Groups, c.In, c.Out = c.In+1, 1, 1
		cases = append(cases, c)
	}
	cases = append(cases, squareConvolution(2, 35, 1, 1, 50, 3, 2, 1), squareConvolution(2, 1, 2, 24, 12, 4, 2, 1))
	for range 80 {
		cases = append(cases, randomConvolution(r))
	}
	var v Convolver[T]
	for _, c := range cases {
		tensors := drawTensors[T](c, func() float64 { return float64(r.IntN(9) - 4) })
		for role, want := range byDefinition(c, tensors) {
			if got, nan := convolve(&v, c, Role(role), tensors); nan || !slices.Equal(got, want) {
				t.Fatalf("%s: role %d of %+v is wrong", Name(), role, c)
			}
			at, operands, sum := r.IntN(len(want)), Role(role).Operands(), T(0)
			for i, j := range c.Terms(Role(role), at) {
				sum += tensors[operands[0]][i] * tensors[operands[1]][j]
			}
			if sum != want[at] {
				t.Fatalf("the terms of entry %d in role %d of %+v add up to %v, want %v", at, role, c, sum, want[at])
			}
		}
	}
}

func TestConvolutionsKeepTheirBitsOnAnyThreadsAndReportNaN(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var v Convolver[float32]
	for _, c := range []Convolution{squareConvolution(40, 1, 20, 40, 14, 4, 2, 1), squareConvolution(20, 1, 1, 32, 28, 4, 2, 1)} {
		tensors := drawTensors[float32](c, rand.New(rand.NewPCG(3, 4)).NormFloat64)
		for r := range Role(3) {
			runtime.GOMAXPROCS(1)
			alone, _ := convolve(&v, c, r, tensors)
			runtime.GOMAXPROCS(4)
			if shared, _ := convolve(&v, c, r, tensors); !slices.Equal(alone, shared) {
				t.Errorf("role %d of %+v depends on the threads", r, c)
			}
			spoilt := tensors
			operand := r.Operands()[1]
			spoilt[operand] = append([]float32{float32(math.NaN())}, tensors[operand][1:]...)
			if _, nan := convolve(&v, c, r, spoilt); !nan {
				t.Errorf("role %d of %+v misses a NaN", r, c)
			}
		}
	}
}

// BenchmarkConvolution counts the products with padding too, as is usual.
func BenchmarkConvolution(b *testing.B) {
	for _, c := range []Convolution{
		squareConvolution(64, 1, 1, 32, 28, 4, 2, 1), squareConvolution(64, 1, 32, 64, 14, 4, 2, 1),
		squareConvolution(16, 1, 3, 64, 64, 4, 2, 1), squareConvolution(32, 1, 256, 512, 8, 4, 2, 1),
		squareConvolution(4, 1, 64, 64, 64, 3, 1, 1), squareConvolution(16, 1, 64, 3, 32, 3, 1, 1),
		squareConvolution(32, 1, 128, 128, 16, 1, 1, 0), squareConvolution(16, 64, 1, 1, 32, 3, 1, 1),
	} {
		tensors := drawTensors[float32](c, rand.New(rand.NewPCG(3, 4)).NormFloat64)
		for r, role := range []string{"images", "filters", "outputs"} {
			s := c.Axes[0]
			b.Run(fmt.Sprintf("%dx%dto%d_side%d_size%d/%s", c.Groups, c.In, c.Out, s.In, s.Size, role), func(b *testing.B) {
				var v Convolver[float32]
				plan, dst, operands := NewConvPlan[float32](c, Role(r)), make([]float32, len(tensors[r])), Role(r).Operands()
				for b.Loop() {
					v.Run(plan, dst, tensors[operands[0]], tensors[operands[1]])
				}
				b.ReportMetric(2*c.Products()*float64(b.N)/float64(b.Elapsed()), "GFLOP/s")
			})
		}
	}
}
