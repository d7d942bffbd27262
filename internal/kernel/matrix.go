package kernel

import "math"

func rescale(y []float64, beta float64) {
	if beta == 0 {
		clear(y)
	} else if beta != 1 {
		Scale(y, beta, y)
	}
}

// Gemv sets y = alpha*op(A)*x + beta*y for the m×n matrix A. With beta == 0, y is not read.
func Gemv(trans bool, m, n int, alpha float64, a []float64, lda int, x []float64, beta float64, y []float64) {
	if trans {
		rescale(y[:n], beta)
		for i := 0; i < m && n > 0; i++ {
			Axpy(y[:n], alpha*x[i], a[i*lda:])
		}
		return
	}
	rescale(y[:m], beta)
	for i := 0; i < m && n > 0; i++ {
		y[i] += alpha * Dot(x[:n], a[i*lda:])
	}
}

// Gemm sets the m×n matrix C = alpha*op(A)*op(B) + beta*C. With beta == 0, C is not read.
func Gemm(transA, transB bool, m, n, k int, alpha float64, a []float64, lda int, b []float64, ldb int, beta float64, c []float64, ldc int) {
	ai, ap := lda, 1
	if transA {
		ai, ap = 1, lda
	}
	for i := 0; i < m && n > 0; i++ {
		row := c[i*ldc:][:n]
		rescale(row, beta)
		for p := range k {
			s := alpha * a[i*ai+p*ap]
			if !transB {
				Axpy(row, s, b[p*ldb:])
				continue
			}
			for j := range row {
				row[j] += s * b[j*ldb+p]
			}
		}
	}
}

// Transpose writes the transpose of the rows×cols matrix src to dst, which must not overlap it.
func Transpose(dst, src []float64, rows, cols int) {
	for i := range rows {
		for j := range cols {
			dst[j*rows+i] = src[i*cols+j]
		}
	}
}

// LU factors the n×n matrix A in place with partial pivoting, and reports false on a zero or
// non-finite pivot. The layout of the factors and pivots is for LUSolve alone.
func LU(n int, a []float64, lda int, pivots []int) (ok bool) {
	for j := range n {
		p := j
		for i := j + 1; i < n; i++ {
			if math.Abs(a[i*lda+j]) > math.Abs(a[p*lda+j]) {
				p = i
			}
		}
		pivots[j] = p
		for c := range n {
			a[j*lda+c], a[p*lda+c] = a[p*lda+c], a[j*lda+c]
		}
		d := a[j*lda+j]
		if d == 0 || d-d != 0 {
			return false
		}
		for i := j + 1; i < n; i++ {
			a[i*lda+j] /= d
			Axpy(a[i*lda+j+1:i*lda+n], -a[i*lda+j], a[j*lda+j+1:])
		}
	}
	return true
}

// LUSolve overwrites b with the solution of op(A)*x = b, given the output of LU.
func LUSolve(trans bool, n int, lu []float64, lda int, pivots []int, b []float64) {
	if trans {
		for i := range n {
			b[i] /= lu[i*lda+i]
			Axpy(b[i+1:n], -b[i], lu[i*lda+i+1:])
		}
		for i := n - 1; i >= 0; i-- {
			Axpy(b[:i], -b[i], lu[i*lda:])
		}
		for i := n - 1; i >= 0; i-- {
			b[i], b[pivots[i]] = b[pivots[i]], b[i]
		}
		return
	}
	for i := range n {
		b[i], b[pivots[i]] = b[pivots[i]], b[i]
		b[i] -= Dot(b[:i], lu[i*lda:])
	}
	for i := n - 1; i >= 0; i-- {
		b[i] = (b[i] - Dot(b[i+1:n], lu[i*lda+i+1:])) / lu[i*lda+i]
	}
}
