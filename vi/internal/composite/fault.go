package composite

import (
	"fmt"
	"sync/atomic"
)

// Beyond moderate, a sound proximal map may overflow.
const moderate = 1e100

// fault keeps the first time that a user's proximal map was not finite. A [Sum] may be shared between solves.
type fault struct{ first atomic.Pointer[error] }

func (f *fault) note(method string, i int, x, image float64) {
	if f.first.Load() == nil {
		err := fmt.Errorf("the problem's %s gave %v for its entry %d at %.3g; it must be finite everywhere", method, image, i, x)
		f.first.Store(&err)
	}
}

// Fault returns an error if a user's proximal map has not been finite at a point that was.
func (s *Set) Fault() error { return faultOf(s.g) }

func faultOf(g Term) error {
	var noted *error
	switch g := g.(type) {
	case *foreign:
		noted = g.fault.first.Load()
	case *entrywise:
		noted = g.fault.first.Load()
	case *Sum:
		for _, p := range g.parts {
			if err := faultOf(p.Term); err != nil {
				return err
			}
		}
	}
	if noted == nil {
		return nil
	}
	return *noted
}
