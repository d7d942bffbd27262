package face

// Run is the coordinates from Start up to, but not including, End.
type Run struct{ Start, End int }

// Factored is a set that knows how it splits into independent factors.
type Factored interface {
	// AppendCoupled appends the runs of the factors that are not intervals.
	AppendCoupled(runs []Run, offset int) []Run
}

// AppendCoupled appends the runs of coordinates that s ties together. Scaling
// each run by one number, and every other coordinate by its own, commutes with
// the projection.
func AppendCoupled(runs []Run, s Set, offset int) []Run {
	switch s := s.(type) {
	case nil:
		return runs
	case Factored:
		return s.AppendCoupled(runs, offset)
	default:
		return append(runs, Run{offset, offset + s.Dim()})
	}
}
