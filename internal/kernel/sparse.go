package kernel

// TransposePattern returns, in new slices, the transpose of a pattern with cols columns whose
// row i is col[start[i]:start[i+1]]. With trace set, source says where each entry was in col.
func TransposePattern[I int | int32](start, col []I, cols int, trace bool) (tStart, tCol, source []I) {
	tStart, tCol = make([]I, cols+2), make([]I, len(col))
	if trace {
		source = make([]I, len(col))
	}
	for _, j := range col {
		tStart[j+2]++
	}
	for j := range cols {
		tStart[j+2] += tStart[j+1]
	}
	next := tStart[1:] // filling row j moves its start to its end
	for i := range len(start) - 1 {
		for p := start[i]; p < start[i+1]; p++ {
			q := next[col[p]]
			next[col[p]], tCol[q] = q+1, I(i)
			if trace {
				source[q] = p
			}
		}
	}
	return tStart[:cols+1], tCol, source
}
