package kernel

// The portable twins of the matrix kernels. None is called with an empty matrix.

func merge(c *float64, value, beta float64) {
	if beta != 0 {
		value += beta * *c
	}
	*c = value
}

// outerProductsGo sets the m×n matrix C = alpha*A*B + beta*C. Element (i, p) of A is
// a[i*aRow + p*aCol]. B comes in panels of tileCols columns that lie panel values apart.
func outerProductsGo(m, n, k int, alpha float64, a []float64, aRow, aCol int, b []float64, ldb, panel int, beta float64, c []float64, ldc int) {
	width := traits[portable].tileCols
	for i := 0; i < m; i += 2 {
		rows := min(2, m-i)
		upper, lower := a[i*aRow:], a[(i+rows-1)*aRow:]
		for j := 0; j < n; j += 4 {
			var tile [2][4]float64
			cols, right := min(4, n-j), b[j/width*panel+j%width:]
			if cols == 4 {
				fullTile(&tile, k, upper, lower, aCol, right, ldb)
			} else {
				for q := range cols {
					tile[0][q], tile[1][q] = thinTile(k, upper, lower, aCol, right[q:], ldb)
				}
			}
			for r := range rows {
				out := c[(i+r)*ldc+j:][:cols]
				for q := range out {
					merge(&out[q], alpha*tile[r][q], beta)
				}
			}
		}
	}
}

func fullTile(tile *[2][4]float64, k int, upper, lower []float64, aCol int, b []float64, ldb int) {
	var u0, u1, u2, u3, l0, l1, l2, l3 float64
	for p, q := 0, 0; k > 0; p, q, k = p+aCol, q+ldb, k-1 {
		u, l, row := upper[p], lower[p], b[q:q+4:q+4]
		u0, u1, u2, u3 = u0+u*row[0], u1+u*row[1], u2+u*row[2], u3+u*row[3]
		l0, l1, l2, l3 = l0+l*row[0], l1+l*row[1], l2+l*row[2], l3+l*row[3]
	}
	*tile = [2][4]float64{{u0, u1, u2, u3}, {l0, l1, l2, l3}}
}

func thinTile(k int, upper, lower []float64, aCol int, b []float64, ldb int) (u, l float64) {
	for p := range k {
		u += upper[p*aCol] * b[p*ldb]
		l += lower[p*aCol] * b[p*ldb]
	}
	return u, l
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
	width := traits[portable].tileCols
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
