package kernel

// indexedProductsGo adds an m×n product of k terms to C, where rows and terms list pairs of offsets:
//
//	c[rows[2i+1] + j] += Σ a[rows[2i] + terms[2l]] · b[terms[2l+1] + j]
//
// n is one or two vectors, and so a multiple of 4.
func indexedProductsGo[T Float](m, n, k int, a []T, rows, terms []int32, b, c []T) {
	for i := 0; i < m; i += 2 {
		next := min(i+1, m-1) // an odd last row is computed twice
		upper, lower := int(rows[2*i]), int(rows[2*next])
		for j := 0; j < n; j += 4 {
			top, bottom := (*[4]T)(c[int(rows[2*i+1])+j:]), (*[4]T)(c[int(rows[2*next+1])+j:])
			u0, u1, u2, u3, l0, l1, l2, l3 := top[0], top[1], top[2], top[3], bottom[0], bottom[1], bottom[2], bottom[3]
			for t := terms[:2*k]; len(t) >= 2; t = t[2:] {
				q := int(t[1]) + j
				u, l, row := a[upper+int(t[0])], a[lower+int(t[0])], b[q:q+4:q+4]
				u0, l0 = u0+u*row[0], l0+l*row[0]
				u1, l1 = u1+u*row[1], l1+l*row[1]
				u2, l2 = u2+u*row[2], l2+l*row[2]
				u3, l3 = u3+u*row[3], l3+l*row[3]
			}
			*top, *bottom = [4]T{u0, u1, u2, u3}, [4]T{l0, l1, l2, l3}
		}
	}
}

// lanewiseProductsGo is indexedProductsGo with a[rows[2i] + terms[2l] + j] as the first factor.
func lanewiseProductsGo[T Float](m, n, k int, a []T, rows, terms []int32, b, c []T) {
	for i := range m {
		sums := c[rows[2*i+1]:][:n]
		for l := range k {
			left, right := a[rows[2*i]+terms[2*l]:][:n], b[terms[2*l+1]:][:n]
			for j := range sums {
				sums[j] += left[j] * right[j]
			}
		}
	}
}
