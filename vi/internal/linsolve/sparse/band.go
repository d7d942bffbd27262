package sparse

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
)

const (
	maxHalfWidth = 8 // beyond it, dense fronts are faster than a band's scalar loops
	maxBandWaste = 4 // numbers in the band per stored entry of the matrix
	rowsPerPoll  = 1 << 16
)

// band is the engine for matrices with a narrow band. With half-width h, row i
// holds columns i−h … i+2h, since exchanging rows widens the upper part. So
// entry (i, j) is values[3h·i + h + j]. The diagonal of U is stored inverted.
type band struct {
	a            *pattern
	half         int
	order, place []int32 // place[order[k]] = k
	values       []float64
	exchange     []uint8 // step k exchanged the rows k and k+exchange[k]
	x            []float64
}

// analyse looks for an order with a narrow band, as Cuthill and McKee do, and
// reports whether it found one. On a wide graph it gives up within a few levels.
func (b *band) analyse(a, g *pattern) bool {
	n := g.size()
	limit := min(maxHalfWidth, (maxBandWaste*len(a.col)/n-1)/3)
	b.a, b.half = a, 0
	b.order, b.place = kernel.Resize(b.order, n)[:0], kernel.Resize(b.place, n)
	for i := range b.place {
		b.place[i] = -1
	}
	for i := range int32(n) {
		if b.place[i] >= 0 {
			continue
		}
		first := len(b.order)
		half := b.search(g, i, 2*limit)
		if half > 1 && half <= 2*limit {
			// The vertex that was found last is at an end of the component.
			end := b.order[len(b.order)-1]
			for _, v := range b.order[first:] {
				b.place[v] = -1
			}
			b.order = b.order[:first]
			half = b.search(g, end, limit)
		}
		if half > limit {
			return false
		}
		b.half = max(b.half, half)
	}
	return true
}

// search appends root's component to the order, breadth first, and returns its
// half-width. It stops once that exceeds limit.
func (b *band) search(g *pattern, root int32, limit int) (half int) {
	order, place := b.order, b.place
	place[root] = int32(len(order))
	order = append(order, root)
	for k := len(order) - 1; k < len(order) && half <= limit; k++ {
		for _, v := range g.row(order[k]) {
			if place[v] < 0 {
				place[v] = int32(len(order))
				order = append(order, v)
			}
		}
		half = max(half, len(order)-1-k)
	}
	b.order = order
	return half
}

func (b *band) factor(val []float64, limit limits) error {
	n, h := len(b.order), b.half
	if n*(3*h+1) > limit.entries {
		return tooLarge(limit.entries)
	}
	// Zero rows after the last spare the loops a test for the end.
	b.values = kernel.Resize(b.values, (n+h)*(3*h+1))
	b.exchange, b.x = kernel.Resize(b.exchange, n), kernel.Resize(b.x, n+4*h)
	b.load(val)

	v, down := b.values, 3*h
	for k := range n {
		if k%rowsPerPoll == rowsPerPoll-1 && limit.stopped() {
			return ErrInterrupted
		}
		diag := k*(down+1) + h
		best, largest := 0, math.Abs(v[diag])
		for i := 1; i <= h; i++ {
			if size := math.Abs(v[diag+i*down]); size > largest {
				best, largest = i, size
			}
		}
		if largest == 0 {
			return noPivot(int(b.order[k]))
		}
		b.exchange[k] = uint8(best)
		top := v[diag : diag+2*h+1]
		if best != 0 {
			other := v[diag+best*down:][:len(top)]
			for j := range top {
				top[j], other[j] = other[j], top[j]
			}
		}
		for i := 1; i <= h; i++ {
			row := v[diag+i*down:][:len(top)]
			l := row[0] / top[0]
			row[0] = l
			for j := 1; j < len(top); j++ {
				row[j] -= l * top[j]
			}
		}
		top[0] = 1 / top[0]
	}
	if !kernel.AllFinite(v) {
		return errOverflow
	}
	return nil
}

func (b *band) load(val []float64) {
	v, place, start, col := b.values, b.place, b.a.start, b.a.col
	clear(v)
	for i, k := range place {
		row := 3*b.half*int(k) + b.half
		for p := start[i]; p < start[i+1]; p++ {
			v[row+int(place[col[p]])] = val[p]
		}
	}
}

func (b *band) solve(rhs []float64) {
	x := b.x
	for k, i := range b.order {
		x[k] = rhs[i]
	}
	clear(x[len(rhs):])
	b.substitute(x)
	for k, i := range b.order {
		rhs[i] = x[k]
	}
}

func (b *band) substitute(x []float64) {
	v, h, down := b.values, b.half, 3*b.half
	for k, e := range b.exchange {
		diag, xk := k*(down+1)+h, x[k+int(e)]
		x[k+int(e)], x[k] = x[k], xk
		for i := 1; i <= h; i++ {
			x[k+i] -= v[diag+i*down] * xk
		}
	}
	for k := len(b.exchange) - 1; k >= 0; k-- {
		row := v[k*(down+1)+h:][:2*h+1]
		tail := x[k:][:len(row)]
		sum := tail[0]
		for j := len(row) - 1; j > 0; j-- { // the newest unknown comes last
			sum -= row[j] * tail[j]
		}
		tail[0] = sum * row[0]
	}
}

func (b *band) work() float64 {
	return float64(len(b.order)) * float64(b.half*(4*b.half+1)+1)
}
