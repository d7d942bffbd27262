package kernel

// Resize returns a slice of length n. That is x's storage, as it was left, if it
// is large enough, and otherwise new zeros.
func Resize[T any](x []T, n int) []T {
	if cap(x) < n {
		return make([]T, n)
	}
	return x[:n]
}
