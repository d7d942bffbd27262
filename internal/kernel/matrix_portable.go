package kernel

// The portable twins of the matrix kernels. None is called with an empty matrix.

// portableCols is the width of a panel in the portable set.
const portableCols = 8

func merge(c *float64, value, beta float64) {
	if beta != 0 {
		value += beta * *c
	}
	*c = value
}

// outerProductsGo sets the m×n matrix C = alpha*A*B + beta*C. Element (i, p) of A is
// a[i*aRow + p*aCol]. B comes in panels of tileCols columns that lie panel values apart.
func outerProductsGo(m, n, k int, alpha float64, a []float64, aRow, aCol int, b []float64, ldb, panel int, beta float64, c []float64, ldc int) {
	const width = portableCols
	if k == 1 {
		aCol = 1 // it may be 0, which would not end the loop in twoRows
	}
	for i := 0; i < m; i += 2 {
		upper, out := a[i*aRow:], c[i*ldc:][:n]
		for j := 0; j < n; {
			right := b[j/width*panel+j%width:]
			switch {
			case j+4 <= n && i+1 < m:
				twoRows(k, alpha, upper, upper[aRow:], aCol, right, ldb, beta, (*[4]float64)(out[j:]), (*[4]float64)(c[(i+1)*ldc+j:]))
				j += 4
			case j+4 <= n:
				oneRow(k, alpha, upper, aCol, right, ldb, beta, (*[4]float64)(out[j:]))
				j += 4
			default:
				for r := i; r < min(i+2, m); r++ {
					merge(&c[r*ldc+j], alpha*stridedDot(k, a[r*aRow:], aCol, right, ldb), beta)
				}
				j++
			}
		}
	}
}

func mergeFour(c *[4]float64, v0, v1, v2, v3, beta float64) {
	if beta == 0 {
		c[0], c[1], c[2], c[3] = v0, v1, v2, v3
	} else {
		c[0], c[1], c[2], c[3] = v0+beta*c[0], v1+beta*c[1], v2+beta*c[2], v3+beta*c[3]
	}
}

func twoRows(k int, alpha float64, upper, lower []float64, aCol int, b []float64, ldb int, beta float64, top, bottom *[4]float64) {
	var u0, u1, u2, u3, l0, l1, l2, l3 float64
	upper = upper[:(k-1)*aCol+1]
	lower = lower[:len(upper)]
	for p, q := uint(0), 0; p < uint(len(upper)); p, q = p+uint(aCol), q+ldb {
		u, l, row := upper[p], lower[p], b[q:q+4:q+4]
		u0, l0 = u0+u*row[0], l0+l*row[0]
		u1, l1 = u1+u*row[1], l1+l*row[1]
		u2, l2 = u2+u*row[2], l2+l*row[2]
		u3, l3 = u3+u*row[3], l3+l*row[3]
	}
	mergeFour(top, alpha*u0, alpha*u1, alpha*u2, alpha*u3, beta)
	mergeFour(bottom, alpha*l0, alpha*l1, alpha*l2, alpha*l3, beta)
}

func oneRow(k int, alpha float64, a []float64, aCol int, b []float64, ldb int, beta float64, c *[4]float64) {
	var s0, s1, s2, s3 float64
	for p := range k {
		v, row := a[p*aCol], b[p*ldb:][:4]
		s0, s1, s2, s3 = s0+v*row[0], s1+v*row[1], s2+v*row[2], s3+v*row[3]
	}
	mergeFour(c, alpha*s0, alpha*s1, alpha*s2, alpha*s3, beta)
}

func stridedDot(k int, a []float64, aCol int, b []float64, ldb int) (total float64) {
	for p := range k {
		total += a[p*aCol] * b[p*ldb]
	}
	return total
}

// innerProductsGo sets the m×n matrix C = alpha*A*Bᵀ + beta*C, for n = 1 or 2. Element (i, j) of
// C is c[i*cRow + j*cCol].
func innerProductsGo(m, n, k int, alpha float64, a []float64, lda int, b []float64, ldb int, beta float64, c []float64, cRow, cCol int) {
	for i := range m {
		for j := range n {
			merge(&c[i*cRow+j*cCol], alpha*dotGo(a[i*lda:][:k], b[j*ldb:]), beta)
		}
	}
}

// packPanelGo copies rows of at most tileCols values to consecutive rows of exactly that many.
func packPanelGo(dst, src []float64, ld, rows, cols int) {
	const width = portableCols
	for i := range rows {
		copy(dst[i*width:][:cols], src[i*ld:])
	}
}

// transposeBlocksGo transposes a matrix whose sides are multiples of 4.
func transposeBlocksGo(dst []float64, ldd int, src []float64, lds, rows, cols int) {
	for j := range cols {
		column := dst[j*ldd:][:rows]
		for i := range column {
			column[i] = src[i*lds+j]
		}
	}
}

// saturateGo does nothing but independent multiply-adds, which shows the core's peak to the
// benchmarks. It returns the number of operations.
func saturateGo(rounds int) float64 {
	var s0, s1, s2, s3, s4, s5, s6, s7, s8, s9, s10, s11 float64
	one := min(float64(rounds), 1) // hidden from the compiler
	for range rounds {
		s0, s1, s2, s3, s4, s5 = s0*one+one, s1*one+one, s2*one+one, s3*one+one, s4*one+one, s5*one+one
		s6, s7, s8, s9, s10, s11 = s6*one+one, s7*one+one, s8*one+one, s9*one+one, s10*one+one, s11*one+one
	}
	return 2 * (s0 + s1 + s2 + s3 + s4 + s5 + s6 + s7 + s8 + s9 + s10 + s11)
}
