package kernel

// Below this much work, a second core costs more than it saves.
const parallelWork = 1 << 18

// A product is C = alpha*A*B + beta*C, for an m×k matrix A and a k×n matrix B, none empty.
type product[T Float] struct {
	m, n, k     int
	alpha, beta T
	a, b, c     view[T]
}

// Gemm sets the m×n matrix C = alpha*op(A)*op(B) + beta*C, where op(A) is m×k and op(B) is k×n.
// C must not overlap A or B. With beta == 0, C is not read; with alpha == 0, A and B are not.
func Gemm[T Float](transA, transB bool, m, n, k int, alpha T, a []T, lda int, b []T, ldb int, beta T, c []T, ldc int) {
	if !transB && small(m, n, k) && alpha != 0 { // too short to be worth planning
		aRow, aCol := strides(transA, m, k, a, lda)
		checkMatrix(k, n, b, ldb)
		checkMatrix(m, n, c, ldc)
		outerProducts(m, n, k, alpha, a, aRow, aCol, b, ldb, tileCols[T](), beta, c, ldc)
		return
	}
	var p product[T]
	p.m, p.n, p.k, p.alpha, p.beta = m, n, k, alpha, beta
	p.a.data, p.b.data, p.c.data = a, b, c
	p.a.row, p.a.col = strides(transA, m, k, a, lda)
	p.b.row, p.b.col = strides(transB, k, n, b, ldb)
	p.c.row, p.c.col = strides(false, m, n, c, ldc)
	switch {
	case m == 0 || n == 0:
	case k == 0 || alpha == 0:
		for i := range m {
			rescale(c[i*ldc:][:n], beta)
		}
	default:
		p.run()
	}
}

func small(m, n, k int) bool { return min(m, k) > 0 && n >= 4 && max(m, n, k) <= 32 }

func (p *product[T]) run() {
	p.normalize()
	form := p.form()
	if form == direct && p.work() < parallelWork {
		p.direct() // needs no scratch space, and so no lock
		return
	}
	j := newJob[T]()
	j.run(p, form)
	j.release()
}

// work counts multiply-adds, and four for each value that has to pass through the caches.
func (p *product[T]) work() int64 {
	m, n, k := int64(p.m), int64(p.n), int64(p.k)
	return m*n*k + 4*(m*k+k*n+m*n)
}

// normalize turns a product with a thin result so that vectors can run along its long side.
func (p *product[T]) normalize() {
	if p.k == 1 { // these strides are never followed, and 1 opens the faster forms
		p.a.col, p.b.row = 1, 1
	}
	if p.m == 1 {
		p.a.row = 1
	}
	if p.n == 1 {
		p.b.col = 1
	}
	tall := p.n < 4 && p.m > 2*p.n && p.a.row == 1            // then the rows of Aᵀ are contiguous
	flat := p.m <= 4 && p.n > p.m && p.b.col != 1 && p.k >= 8 // then the columns of B are
	if tall || flat {
		p.m, p.n = p.n, p.m
		p.a, p.b, p.c = p.b.transposed(), p.a.transposed(), p.c.transposed()
		if p.n == 1 {
			p.c.col = 1
		}
	}
}

// A form is a way to compute a product. It is chosen once, from the shape alone, so that the
// order of each sum does not depend on how the product is then shared out.
type form uint8

const (
	direct form = iota // outer products, from the operands as they lie
	packed             // outer products, from blocks copied in the order of their use
	dots               // inner products of rows of A and columns of B
)

func (p *product[T]) form() form {
	rowwise := p.b.col == 1 && p.c.col == 1
	switch {
	case p.a.col == 1 && p.k >= 8 && (p.n < 4 || p.n == 4 && !rowwise), // rows of C would not fill a vector
		p.a.col == 1 && p.k >= 64 && p.b.row == 1 && p.m <= 2*tileRows(): // transposing B would not pay
		return dots
	case !rowwise:
		return packed
	case p.m <= 3*tileRows(), // B is used too few times to repay a copy
		p.b.row <= tileCols[T]() && p.a.col <= 64,                                    // B is one panel already
		p.k <= 4 || min(p.k, blockDepth)*max(p.b.row, p.a.col) <= 24<<10/sizeOf[T](): // B stays in L1 as it is
		return direct
	default:
		return packed
	}
}

func (p *product[T]) direct() {
	depth, beta := streamDepth(p.k, p.n), p.beta
	if p.m > 4 {
		depth = max(depth, 32) // C is large enough for its traffic to count
	}
	for l := 0; l < p.k; l += depth {
		outerProducts(p.m, p.n, min(depth, p.k-l), p.alpha, p.a.data[l*p.a.col:], p.a.row, p.a.col,
			p.b.data[l*p.b.row:], p.b.row, tileCols[T](), beta, p.c.data, p.c.row)
		beta = 1
	}
}

func (p *product[T]) dots(s *scratch[T]) {
	depth := 1024 // two columns of B stay in L1
	if p.n > 2 && p.m <= 16 {
		depth = blockDepth // and so does A
	}
	beta := p.beta
	for l := 0; l < p.k; l += depth {
		k := min(depth, p.k-l)
		for j := 0; j < p.n; j += 2 {
			n, b := min(2, p.n-j), p.b.from(l, j)
			if b.row != 1 {
				transpose(s.left[:], k, b.data, b.row, k, n)
				b = view[T]{s.left[:], 1, k}
			}
			innerProducts(p.m, n, k, p.alpha, p.a.data[l:], p.a.row, b.data, b.col, beta, p.c.from(0, j).data, p.c.row, p.c.col)
		}
		beta = 1
	}
}

func divideUp(a, b int) int { return (a + b - 1) / b }

// evenStep returns the multiple of unit that cuts n into the fewest pieces of about most, evenly.
func evenStep(n, most, unit int) int { return divideUp(divideUp(n, divideUp(n, most)), unit) * unit }
