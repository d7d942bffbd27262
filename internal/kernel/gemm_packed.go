package kernel

import "unsafe"

// The blocks of a packed product: a block of B fills half of a small L2 cache, and a strip of A
// as deep as that stays in L1 while the block streams past it.
const (
	blockDepth = 256
	blockCols  = 128
	bandRows   = 32 // of a transposed A, packed together so that its cache lines are used whole
)

// scratch is one worker's space for packed operands.
type scratch[T Float] struct {
	left  [bandRows * blockDepth]T
	right [blockDepth * blockCols]T

	// The block in right, which the worker's next part often needs again.
	source     *T
	rows, cols int
}

func (p *product[T]) packed(s *scratch[T]) {
	depth := evenStep(p.k, blockDepth, 4)
	for j := 0; j < p.n; j += blockCols {
		block := *p
		block.n, block.c = min(blockCols, p.n-j), p.c.from(0, j)
		for l := 0; l < p.k; l += depth {
			block.k, block.a, block.b = min(depth, p.k-l), p.a.from(0, l), p.b.from(l, j)
			block.packedBlock(s)
			block.beta = 1
		}
	}
}

func (p *product[T]) packedBlock(s *scratch[T]) {
	if p.c.col != 1 {
		p.turnedBlock(s)
		return
	}
	width := tileCols[T]()
	right, ldb, panel := p.b.data, p.b.row, width
	if !p.b.compact() {
		s.packRight(p.b, p.k, p.n)
		right, ldb, panel = s.right[:], width, p.k*width
	}
	multiply := func(i, m int, a []T, aRow, aCol int) {
		outerProducts(m, p.n, p.k, p.alpha, a, aRow, aCol, right, ldb, panel, p.beta, p.c.data[i*p.c.row:], p.c.row)
	}
	// Packing A pays only if it is transposed with a long stride, and used for several tiles.
	if p.a.row != 1 || p.a.col*sizeOf[T]() <= traits[active].nearBytes || p.n <= 2*width {
		multiply(0, p.m, p.a.data, p.a.row, p.a.col)
		return
	}
	strip := width - width%tileRows()
	band := bandRows / width * strip
	for i := 0; i < p.m; i += band {
		m := min(band, p.m-i)
		pack(s.left[:], p.a.data[i:], p.a.col, p.k, m, strip)
		for r := 0; r < m; r += strip {
			multiply(i+r, min(strip, m-r), s.left[r/strip*p.k*width:], 1, width)
		}
	}
}

// turnedBlock computes the few rows of a result that normalize has transposed, and scatters them.
func (p *product[T]) turnedBlock(s *scratch[T]) {
	outerProducts(p.m, p.n, p.k, p.alpha, p.a.data, p.a.row, p.a.col, p.b.data, p.b.row, tileCols[T](), 0, s.left[:], p.n)
	p.mergeResult(s.left[:])
}

// mergeResult sets C = values + beta*C.
func (p *product[T]) mergeResult(values []T) {
	for i := range p.m {
		for j, v := range values[i*p.n:][:p.n] {
			merge(&p.c.data[i*p.c.row+j*p.c.col], v, p.beta)
		}
	}
}

// packRight copies the k×n block b to panels of tileCols columns.
func (s *scratch[T]) packRight(b view[T], k, n int) {
	if s.source == &b.data[0] && s.rows == k && s.cols == n {
		return
	}
	s.source, s.rows, s.cols = &b.data[0], k, n
	width := tileCols[T]()
	if b.col == 1 {
		pack(s.right[:], b.data, b.row, k, n, width)
		return
	}
	for j := 0; j < n; j += width {
		transpose(s.right[j*k:], width, b.data[j*b.col:], b.col, min(width, n-j), k)
	}
}

// pack copies a k×n matrix, cols columns at a time, to consecutive panels of k×tileCols values.
func pack[T Float](dst, src []T, ld, k, n, cols int) {
	width := tileCols[T]()
	rows := 32 // whose cache lines stay at hand until they are used up
	if ld*sizeOf[T]()%2048 == 0 {
		rows = 8 // all of them compete for one or two sets of the cache
	}
	for l := 0; l < k; l += rows {
		for j, to := 0, l*width; j < n; j, to = j+cols, to+k*width {
			packPanel(dst[to:], src[l*ld+j:], ld, min(rows, k-l), min(cols, n-j))
		}
	}
}

// compact reports whether the rows of v start on cache lines, and lie so close together that a
// packed copy would be read no faster. Sums run alike either way.
func (v view[T]) compact() bool {
	const lineBytes = 64
	stride := v.row * sizeOf[T]()
	return v.col == 1 && stride <= traits[active].nearBytes && stride%lineBytes == 0 && uintptr(unsafe.Pointer(&v.data[0]))%lineBytes == 0
}
