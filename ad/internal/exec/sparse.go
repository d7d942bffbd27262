package exec

import (
	"math"

	"github.com/viji-go/viji/ad/internal/ir"
)

// compressedRows returns the loader of the product of a sparse matrix and a
// matrix x of n columns. A stored zero counts as absent.
func compressedRows(p *ir.Pattern, n int) loader {
	if n >= shortRun {
		return func(dst, values, x []float64, from int) {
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
	return func(dst, values, x []float64, from int) {
		i, c := from/n, from%n
		for at := range dst {
			cols := p.Row(i)
			row, sum := values[p.Start[i]:][:len(cols)], 0.0
			for e, j := range cols {
				sum += float64(row[e] * x[int(j)*n+c]) // no FMA, so that equal products cancel
			}
			if math.IsNaN(sum) {
				sum = 0
				for e, j := range cols {
					sum += ir.StrongProduct(row[e], x[int(j)*n+c])
				}
			}
			dst[at] = sum
			if c++; c == n {
				i, c = i+1, 0
			}
		}
	}
}
