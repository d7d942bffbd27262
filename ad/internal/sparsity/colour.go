package sparsity

import (
	"math/bits"
	"slices"

	"github.com/viji-go/viji/ad/internal/ir"
)

// Group is one product with a matrix, and the entries that it reveals.
type Group struct {
	// Seeds are the ones of the vector to multiply by; the rest is zero.
	Seeds []int32
	// The entry Entries[k] of the pattern is entry From[k] of the product.
	Entries, From []int32
}

// Colour returns products that together reveal every entry of p: some by the
// matrix, in which columns that share no row go together, and for rows so long
// that this would take many, some by its transpose.
func Colour(p *ir.Pattern) (forward, reverse []Group) {
	longest := longestForwardRow(p)
	isShort := func(i int) bool { return len(p.Row(i)) <= longest }
	isLong := func(i int) bool { return !isShort(i) }
	short, long := keepRows(p, isShort), keepRows(p, isLong)
	if len(short.Col) > 0 {
		columns, _ := short.Transpose()
		forward = groups(p, greedy(columns, short.Col), isShort, func(i, j int32) (int32, int32) { return j, i })
	}
	if len(long.Col) > 0 {
		reverse = groups(p, greedy(long, rowsOf(long)), isLong, func(i, j int32) (int32, int32) { return i, j })
	}
	return forward, reverse
}

// longestForwardRow chooses the length above which rows are filled in reverse.
// It minimises a lower bound on the products: the longest of the short rows
// plus the longest column of the long ones.
func longestForwardRow(p *ir.Pattern) int {
	var longestOf [33]int // by the bit length of a row's length
	for i := range p.Rows {
		n := len(p.Row(i))
		longestOf[bits.Len(uint(n))] = max(longestOf[bits.Len(uint(n))], n)
	}
	var inColumn []int32
	best, bestCost, longestColumn := 0, len(p.Col)+1, 0
	for class := len(longestOf) - 1; class >= 0; class-- {
		if longestOf[class] == 0 && class > 0 {
			continue
		}
		if cost := longestOf[class] + longestColumn; cost < bestCost {
			best, bestCost = longestOf[class], cost
		}
		if bestCost <= longestColumn+1 {
			break
		}
		if inColumn == nil {
			inColumn = make([]int32, p.Cols)
		}
		for i := range p.Rows {
			if row := p.Row(i); bits.Len(uint(len(row))) == class {
				for _, j := range row {
					inColumn[j]++
					longestColumn = max(longestColumn, int(inColumn[j]))
				}
			}
		}
	}
	return best
}

// keepRows returns p with the other rows emptied.
func keepRows(p *ir.Pattern, keep func(i int) bool) *ir.Pattern {
	count := 0
	for i := range p.Rows {
		if keep(i) {
			count += len(p.Row(i))
		}
	}
	if count == len(p.Col) {
		return p
	}
	kept := &ir.Pattern{Rows: p.Rows, Cols: p.Cols, Start: make([]int32, p.Rows+1), Col: make([]int32, 0, count)}
	for i := range p.Rows {
		if keep(i) {
			kept.Col = append(kept.Col, p.Row(i)...)
		}
		kept.Start[i+1] = int32(len(kept.Col))
	}
	return kept
}

// rowsOf lists the rows that are not empty.
func rowsOf(p *ir.Pattern) []int32 {
	var rows []int32
	for i := range p.Rows {
		if len(p.Row(i)) > 0 {
			rows = append(rows, int32(i))
		}
	}
	return rows
}

// greedy gives each row the first colour that no row with a common column has,
// in the order of their first mention in rows, and −1 to the others. It tries 64
// colours at a time, as a word for each column, so that the work does not grow
// with the square of a column's length.
func greedy(p *ir.Pattern, rows []int32) []int32 {
	colours := slices.Repeat([]int32{-1}, p.Rows)
	waiting := make([]int32, 0, p.Rows)
	for _, i := range rows {
		if colours[i] < 0 {
			colours[i], waiting = 0, append(waiting, i)
		}
	}
	taken := make([]uint64, p.Cols)
	budget := 1<<26 + 4*len(p.Col)
	for base := int32(0); len(waiting) > 0; base += 64 {
		if budget < 0 { // nearly all rows meet, so each may as well have its own colour
			for k, i := range waiting {
				colours[i] = base + int32(k)
			}
			break
		}
		clear(taken)
		left := waiting[:0]
		for _, i := range waiting {
			free := ^uint64(0)
			for _, j := range p.Row(int(i)) {
				budget--
				free &^= taken[j]
				if free == 0 {
					break
				}
			}
			if free == 0 {
				left = append(left, i)
				continue
			}
			colours[i] = base + int32(bits.TrailingZeros64(free))
			for _, j := range p.Row(int(i)) {
				taken[j] |= free & -free
			}
		}
		waiting = left
	}
	return colours
}

// groups sorts the entries of the chosen rows by the colour of their seed.
// For the entry in row i and column j, orient gives the seed and where the
// product has it.
func groups(p *ir.Pattern, colours []int32, chosen func(i int) bool, orient func(i, j int32) (seed, from int32)) []Group {
	each := func(do func(colour, entry, from int32)) {
		for i := range p.Rows {
			if chosen(i) {
				for e := p.Start[i]; e < p.Start[i+1]; e++ {
					seed, from := orient(int32(i), p.Col[e])
					do(colours[seed], e, from)
				}
			}
		}
	}
	var seeds, entries []int
	for _, c := range colours {
		for int(c) >= len(seeds) {
			seeds, entries = append(seeds, 0), append(entries, 0)
		}
		if c >= 0 {
			seeds[c]++
		}
	}
	each(func(c, _, _ int32) { entries[c]++ })
	all := make([]Group, len(seeds))
	for c := range all {
		all[c] = Group{make([]int32, 0, seeds[c]), make([]int32, 0, entries[c]), make([]int32, 0, entries[c])}
	}
	for seed, c := range colours {
		if c >= 0 {
			all[c].Seeds = append(all[c].Seeds, int32(seed))
		}
	}
	each(func(c, entry, from int32) {
		all[c].Entries, all[c].From = append(all[c].Entries, entry), append(all[c].From, from)
	})
	return all
}
