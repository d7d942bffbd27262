package sparse

import (
	"cmp"
	"math"
	"slices"
)

const (
	// longRow is the length from which a row is costly to order: each of its
	// neighbours scans it once, which makes the square of its length in all.
	longRow = 128
	// fullShare is the inverse of the least density at which long rows are treated as a full block.
	fullShare = 4
	// fewNeighbours is how many rows of the ordering a row of a diagonal block may touch.
	fewNeighbours = 4
)

// denseRows returns, in increasing order, the rows that stay out of the ordering
// and are eliminated last.
//
// Such a row is far longer than the mean, or it is one of k long rows that have
// k/fullShare entries or more, as the totals of a table do. Long rows that touch
// hardly any but dense ones, as one player's do in a matrix game, form a diagonal
// block. They stay in, and so are eliminated first.
func denseRows(g *pattern) []int32 {
	n := g.size()
	outlier := max(16, int(5*math.Sqrt(float64(n))), 4*len(g.col)/n)
	var long []int32
	for i := range int32(n) {
		if len(g.row(i)) > min(longRow, outlier) {
			long = append(long, i)
		}
	}
	slices.SortStableFunc(long, func(i, j int32) int { return cmp.Compare(len(g.row(i)), len(g.row(j))) })
	for len(long) > 0 && len(g.row(long[0])) <= outlier && fullShare*len(g.row(long[0])) < len(long) {
		shortest := len(g.row(long[0]))
		for len(long) > 0 && len(g.row(long[0])) == shortest {
			long = long[1:]
		}
	}
	if len(long) == 0 {
		return nil
	}
	isDense := make([]bool, n)
	for _, i := range long {
		isDense[i] = true
	}
	var dense []int32
	for _, i := range long {
		ordered := 0
		for _, j := range g.row(i) {
			if !isDense[j] {
				ordered++
			}
		}
		isDense[i] = ordered > fewNeighbours
		if isDense[i] {
			dense = append(dense, i)
		}
	}
	slices.Sort(dense)
	return dense
}
