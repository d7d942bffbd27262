package kernel

import (
	"os"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// Guard values cannot show a read whose result is thrown away. Here every slice ends at a page
// that may not be touched, so that such a read crashes the test.
func TestNoReadPastTheEnd(t *testing.T) {
	inBoth(t, testNoReadPastTheEnd[float64], testNoReadPastTheEnd[float32])
}

func testNoReadPastTheEnd[T Float](t *testing.T) {
	const slots = 4 // as many as one call has slices
	size := max(1<<17, os.Getpagesize())
	memory, err := unix.Mmap(-1, 0, 2*slots*size, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	require.NoError(t, err)
	defer func() { require.NoError(t, unix.Munmap(memory)) }()
	var regions [slots][]T
	for i := range regions {
		region := memory[2*i*size:][:size]
		require.NoError(t, unix.Mprotect(region, unix.PROT_READ|unix.PROT_WRITE))
		regions[i] = unsafe.Slice((*T)(unsafe.Pointer(&region[0])), size/sizeOf[T]())
	}
	turn := 0
	atEnd := func(x []T) []T {
		turn++
		placed := regions[turn%slots][size/sizeOf[T]()-len(x):]
		copy(placed, x)
		return placed
	}
	place := func(x []T) ([]T, func()) { return atEnd(x), func() {} }

	eachSet(t, func(t *testing.T) {
		r := newRand()
		for n := 1; n < 70; n++ {
			x := to[T](normals(r, n))
			for _, e := range elementwiseKernels[T]() {
				e.run(atEnd(x), [][]T{atEnd(x), atEnd(x), atEnd(x)})
			}
			require.Equal(t, []T{Dot(x, x), Sum(x), MaxAbs(x)}, []T{Dot(atEnd(x), atEnd(x)), Sum(atEnd(x)), MaxAbs(atEnd(x))})
			if double, ok := any(place).(func([]float64) ([]float64, func())); ok {
				checkLU(t, r, n, double)
			}
			for _, m := range []int{1, 2, 7, 30} {
				Transpose(atEnd(make([]T, m*n)), atEnd(to[T](normals(r, m*n))), m, n)
				checkGemv(t, r, false, m, n, place)
				checkGemv(t, r, true, m, n, place)
				for _, trans := range transpositions {
					checkGemm(t, r, shape{trans, m, n, 1 + r.IntN(200)}, place)
				}
			}
		}
	})
}
