package kernel

// LUSolve overwrites b with the solution of A*x = b, given the results of LU for A.
func LUSolve(n int, lu []float64, lda int, pivots []int, b []float64) {
	checkMatrix(n, n, lu, lda)
	b, pivots = b[:n:len(b)], pivots[:n:len(pivots)]
	for i, p := range pivots {
		b[i], b[p] = b[p], b[i]
	}
	forward(lu, lda, b)
	backward(lu, lda, b)
}

// forward sets b = L⁻¹b.
func forward(lu []float64, lda int, b []float64) {
	for lo := 0; lo < len(b); lo += luBlock {
		x := b[lo:min(lo+luBlock, len(b))]
		if lo > 0 {
			innerProducts(len(x), 1, lo, -1, lu[lo*lda:], lda, b, 0, 1, x, 1, 0)
		}
		for i := 1; i < len(x); i++ {
			rest := x[i]
			for j, l := range lu[(lo+i)*lda+lo:][:i] {
				rest -= l * x[j]
			}
			x[i] = rest
		}
	}
}

// backward sets b = U⁻¹b.
func backward(lu []float64, lda int, b []float64) {
	for hi := len(b); hi > 0; hi -= luBlock {
		lo := max(hi-luBlock, 0)
		x := b[lo:hi]
		if hi < len(b) {
			innerProducts(len(x), 1, len(b)-hi, -1, lu[lo*lda+hi:], lda, b[hi:], 0, 1, x, 1, 0)
		}
		for i := len(x) - 1; i >= 0; i-- {
			rest, u := x[i], lu[(lo+i)*lda+lo:][:len(x)]
			for j := len(x) - 1; j > i; j-- {
				rest -= u[j] * x[j]
			}
			x[i] = rest / u[i]
		}
	}
}
