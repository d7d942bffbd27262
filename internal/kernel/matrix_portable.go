package kernel

// The portable twins of the matrix kernels. None is called with an empty matrix.

// portableBytes is the width of a panel in the portable set.
const portableBytes = 64

func merge[T Float](c *T, value, beta T) {
	if beta != 0 {
		value += beta * *c
	}
	*c = value
}

// outerProductsGo sets the m×n matrix C = alpha*A*B + beta*C. Element (i, p) of A is
// a[i*aRow + p*aCol]. B comes in panels of tileCols columns that lie panel values apart.
func outerProductsGo[T Float](m, n, k int, alpha T, a []T, aRow, aCol int, b []T, ldb, panel int, beta T, c []T, ldc int) {
	width := portableBytes / sizeOf[T]()
	if k == 1 {
		aCol = 1 // it may be 0, which would not end the loop in twoRows
	}
	for i := 0; i < m; i += 2 {
		upper, out := a[i*aRow:], c[i*ldc:][:n]
		for j := 0; j < n; {
			right := b[j/width*panel+j%width:]
			switch {
			case j+4 <= n && i+1 < m:
				twoRows(k, alpha, upper, upper[aRow:], aCol, right, ldb, beta, (*[4]T)(out[j:]), (*[4]T)(c[(i+1)*ldc+j:]))
				j += 4
			case j+4 <= n:
				oneRow(k, alpha, upper, aCol, right, ldb, beta, (*[4]T)(out[j:]))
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

func mergeFour[T Float](c *[4]T, v0, v1, v2, v3, beta T) {
	if beta == 0 {
		c[0], c[1], c[2], c[3] = v0, v1, v2, v3
	} else {
		c[0], c[1], c[2], c[3] = v0+beta*c[0], v1+beta*c[1], v2+beta*c[2], v3+beta*c[3]
	}
}

func twoRows[T Float](k int, alpha T, upper, lower []T, aCol int, b []T, ldb int, beta T, top, bottom *[4]T) {
	var u0, u1, u2, u3, l0, l1, l2, l3 T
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

func oneRow[T Float](k int, alpha T, a []T, aCol int, b []T, ldb int, beta T, c *[4]T) {
	var s0, s1, s2, s3 T
	for p := range k {
		v, row := a[p*aCol], b[p*ldb:][:4]
		s0, s1, s2, s3 = s0+v*row[0], s1+v*row[1], s2+v*row[2], s3+v*row[3]
	}
	mergeFour(c, alpha*s0, alpha*s1, alpha*s2, alpha*s3, beta)
}

func stridedDot[T Float](k int, a []T, aCol int, b []T, ldb int) (total T) {
	for p := range k {
		total += a[p*aCol] * b[p*ldb]
	}
	return total
}

// innerProductsGo sets the m×n matrix C = alpha*A*Bᵀ + beta*C, for n = 1 or 2. Element (i, j) of
// C is c[i*cRow + j*cCol].
func innerProductsGo[T Float](m, n, k int, alpha T, a []T, lda int, b []T, ldb int, beta T, c []T, cRow, cCol int) {
	for i := range m {
		for j := range n {
			merge(&c[i*cRow+j*cCol], alpha*dotGo(a[i*lda:][:k], b[j*ldb:]), beta)
		}
	}
}

// packPanelGo copies rows of at most tileCols values to consecutive rows of exactly that many.
func packPanelGo[T Float](dst, src []T, ld, rows, cols int) {
	width := portableBytes / sizeOf[T]()
	for i := range rows {
		copy(dst[i*width:][:cols], src[i*ld:])
	}
}

// transposeBlocksGo transposes a matrix whose sides are multiples of 4, at least.
func transposeBlocksGo[T Float](dst []T, ldd int, src []T, lds, rows, cols int) {
	for j := range cols {
		column := dst[j*ldd:][:rows]
		for i := range column {
			column[i] = src[i*lds+j]
		}
	}
}

// saturateGo does nothing but independent multiply-adds, which shows the core's peak to the
// benchmarks. Given 1, it returns the number of operations.
func saturateGo[T Float](rounds int, one T) T {
	var s0, s1, s2, s3, s4, s5, s6, s7, s8, s9, s10, s11 T
	for range rounds {
		s0, s1, s2, s3, s4, s5 = s0*one+one, s1*one+one, s2*one+one, s3*one+one, s4*one+one, s5*one+one
		s6, s7, s8, s9, s10, s11 = s6*one+one, s7*one+one, s8*one+one, s9*one+one, s10*one+one, s11*one+one
	}
	return 2 * (s0 + s1 + s2 + s3 + s4 + s5 + s6 + s7 + s8 + s9 + s10 + s11)
}
