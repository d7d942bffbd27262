package exec

import (
	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/internal/kernel"
)

// compressedRows returns the loader of the product of a sparse matrix and a
// matrix x of n columns. A stored zero counts as absent.
func compressedRows[T kernel.Float](p *ir.Pattern, n int) loader[T] {
	if n >= shortRun {
		return func(dst, values, x []T, from int) {
			clear(dst)
			for i, c := from/n, from%n; len(dst) > 0; i, c = i+1, 0 {
				out := dst[:min(n-c, len(dst))]
				for e := p.Start[i]; e < p.Start[i+1]; e++ {
					axpyStrong(out, values[e:], x[int(p.Col[e])*n+c:], out)
				}
				dst = dst[len(out):]
			}
		}
	}
	return func(dst, values, x []T, from int) {
		i, c := from/n, from%n
		for at := range dst {
			cols := p.Row(i)
			row, sum := values[p.Start[i]:][:len(cols)], T(0)
			for e, j := range cols {
				sum += T(row[e] * x[int(j)*n+c]) //nolint:unconvert // no FMA, so that equal products cancel
			}
			if isNaN(sum) {
				sum = 0
				for e, j := range cols {
					sum += strongProduct(row[e], x[int(j)*n+c])
				}
			}
			dst[at] = sum
			c++
			if c == n {
				i, c = i+1, 0
			}
		}
	}
}
