package kernel

import "math/bits"

// A view is a matrix whose element (i, j) is data[i*row + j*col].
type view[T Float] struct {
	data     []T
	row, col int
}

// strides returns the steps that read the stored matrix, or its transpose, as rows×cols.
func strides[T Float](trans bool, rows, cols int, data []T, ld int) (row, col int) {
	if trans {
		checkMatrix(cols, rows, data, ld)
		return 1, ld
	}
	checkMatrix(rows, cols, data, ld)
	return ld, 1
}

func (v view[T]) from(i, j int) view[T] { return view[T]{v.data[i*v.row+j*v.col:], v.row, v.col} }

func (v view[T]) transposed() view[T] { return view[T]{v.data, v.col, v.row} }

// checkMatrix panics unless the matrix lies within data, since the assembly checks no bounds.
func checkMatrix[T Float](rows, cols int, data []T, ld int) {
	if rows <= 0 || cols <= 0 {
		if rows < 0 || cols < 0 {
			panic("kernel: negative dimension")
		}
		return
	}
	overflow, last := bits.Mul(uint(rows-1), uint(ld))
	if (ld < cols && rows > 1) || cols > len(data) || overflow != 0 || last > uint(len(data)-cols) {
		panic("kernel: a matrix does not fit its slice or its stride")
	}
}

// rescale sets y = beta*y, without reading y if beta is 0.
func rescale[T Float](y []T, beta T) {
	if beta == 0 {
		clear(y)
	} else if beta != 1 {
		scale(y, beta, y)
	}
}

// Gemv sets y = alpha*op(A)*x + beta*y, where A is m×n and op transposes it if trans is set.
// With beta == 0, y is not read; with alpha == 0, A and x are not.
func Gemv[T Float](trans bool, m, n int, alpha T, a []T, lda int, x []T, beta T, y []T) {
	checkMatrix(m, n, a, lda)
	const shared = 1 << 17 // values of A from which a second core helps to fetch them
	in, out := n, m
	if trans {
		in, out = m, n
	}
	x, y = x[:in:len(x)], y[:out:len(y)]
	switch {
	case in == 0 || out == 0 || alpha == 0:
		rescale(y, beta)
	case m*n >= shared && trans:
		Gemm(false, false, 1, n, m, alpha, x, m, a, lda, beta, y, n)
	case m*n >= shared:
		Gemm(false, true, m, 1, n, alpha, a, lda, x, n, beta, y, 1)
	case trans:
		depth := streamDepth(m, n)
		for i := 0; i < m; i += depth {
			outerProducts(1, n, min(depth, m-i), alpha, x[i:], 0, 1, a[i*lda:], lda, tileCols[T](), beta, y, 0)
			beta = 1
		}
	default:
		innerProducts(m, 1, n, alpha, a, lda, x, 0, beta, y, 1, 0)
	}
}

// streamDepth returns how many rows of a k×n matrix to read side by side when it is not packed.
// Beyond the cache, the prefetcher can follow only a few.
func streamDepth(k, n int) int {
	if k*n > 1<<15 && n > 64 {
		return 8
	}
	return blockDepth
}

// Transpose writes the transpose of the rows×cols matrix src to dst, which must not overlap it.
func Transpose[T Float](dst, src []T, rows, cols int) {
	checkMatrix(rows, cols, src, cols)
	checkMatrix(cols, rows, dst, rows)
	if rows <= 1 || cols <= 1 {
		copy(dst, src[:rows*cols])
		return
	}
	const band = 32 // rows of src whose cache lines stay at hand until they are used up
	for i := 0; i < rows; i += band {
		transpose(dst[i:], rows, src[i*cols:], cols, min(band, rows-i), cols)
	}
}

func transpose[T Float](dst []T, ldd int, src []T, lds, rows, cols int) {
	r, c := rows&^(32/sizeOf[T]()-1), cols&^3
	if r > 0 && c > 0 {
		transposeBlocks(dst, ldd, src, lds, r, c)
	}
	for i := r; i < rows; i++ {
		for j, v := range src[i*lds:][:cols] {
			dst[j*ldd+i] = v
		}
	}
	for j := c; j < cols; j++ {
		column := dst[j*ldd:][:r]
		for i := range column {
			column[i] = src[i*lds+j]
		}
	}
}
