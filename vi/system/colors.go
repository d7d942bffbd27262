package system

import "math"

// refinements is how many links away from a row or a column its colors look.
const refinements = 4

// colors tell which row may be the transpose of which column. They come from
// color refinement (Weisfeiler and Leman): each given pair has a color of its
// own, all else starts alike, and a round recolors each line by the colors that
// it meets. If the right order makes the Jacobian symmetric up to signs, as that
// of optimality conditions is, an equation always has the color of its variable.
type colors struct{ rows, columns [refinements][]uint64 }

// refine colors by the pattern alone, or also by the sizes of the slopes.
func refine(s slopes, given *matching, bySize bool) *colors {
	recolor := func(lines [][]entry, partner []int, own, met []uint64) []uint64 {
		next := append([]uint64(nil), own...)
		for i, line := range lines {
			if partner[i] != none {
				continue
			}
			for _, e := range line {
				size := uint64(0)
				if bySize { // in single precision, so that rounding seldom matters
					size = uint64(math.Float32bits(float32(math.Abs(e.slope))))
				}
				next[i] += hash(hash(met[e.index]) + size)
			}
			next[i] = hash(next[i])
		}
		return next
	}
	rows, columns := make([]uint64, len(s.rows)), make([]uint64, len(s.columns))
	for j, i := range given.row {
		if i != none {
			rows[i], columns[j] = uint64(j+1), uint64(j+1)
		}
	}
	c := new(colors)
	for k := range refinements {
		rows, columns = recolor(s.rows, given.variable, rows, columns), recolor(s.columns, given.row, columns, rows)
		c.rows[k], c.columns[k] = rows, columns
	}
	return c
}

// depth returns for how many rounds row i and column j are alike.
func (c *colors) depth(i, j int) (k int) {
	for k < refinements && c.rows[k][i] == c.columns[k][j] {
		k++
	}
	return k
}

// hash is one step of SplitMix64.
func hash(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
