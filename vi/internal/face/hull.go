package face

// Flat is a set that may have fewer dimensions than coordinates.
type Flat interface {
	// DescribeHull is as [Describer.Describe], for the set's affine hull.
	DescribeHull(f *Face, offset int)
}

// Hull returns the affine hull of s in Rⁿ: its tangents are the directions in
// which s extends. A set that is not [Flat] counts as extending in all.
func Hull(s Set, n int) *Face {
	f := &Face{n: n}
	if flat, ok := s.(Flat); ok {
		flat.DescribeHull(f, 0)
	}
	return f
}
