package set

import (
	"fmt"
	"math"

	"github.com/viji-go/viji/vi/internal/face"
)

// Product returns the Cartesian product of the sets: x is their points, one
// after another.
func Product(sets ...Set) Set {
	p := &product{starts: []int{0}}
	for i, s := range sets {
		if s == nil {
			return invalidf(p.Dim(), "factor %d of the product is nil; Reals(n) stands for free variables", i)
		}
		if s.Dim() < 0 {
			return invalidf(p.Dim(), "factor %d of the product has the dimension %d", i, s.Dim())
		}
		p.parts, p.starts = append(p.parts, s), append(p.starts, p.Dim()+s.Dim())
	}
	return p
}

type product struct {
	parts  []Set
	starts []int // one more than parts
}

// of returns factor i's part of x.
func (p *product) of(i int, x []float64) []float64 {
	return x[p.starts[i]:p.starts[i+1]:p.starts[i+1]]
}

func (p *product) Dim() int { return p.starts[len(p.starts)-1] }

func (p *product) Project(dst, x []float64) {
	checkLengths(p, dst, x)
	for i, s := range p.parts {
		to, from := p.of(i, dst), p.of(i, x)
		if _, ours := s.(face.Describer); !ours {
			from = apart(from, to)
		}
		s.Project(to, from)
	}
}

func (p *product) Validate() error {
	for i, s := range p.parts {
		if err := Validate(s); err != nil {
			return fmt.Errorf("factor %d of the product: %w", i, err)
		}
	}
	return nil
}

func (p *product) Describe(f *face.Face, offset int, z, x []float64) {
	for i, s := range p.parts {
		f.Add(s, offset+p.starts[i], p.of(i, z), p.of(i, x))
	}
}

func (p *product) DescribeHull(f *face.Face, offset int) {
	for i, s := range p.parts {
		if flat, ok := s.(face.Flat); ok {
			flat.DescribeHull(f, offset+p.starts[i])
		}
	}
}

func (p *product) AppendCoupled(runs []face.Run, offset int) []face.Run {
	for i, s := range p.parts {
		runs = face.AppendCoupled(runs, s, offset+p.starts[i])
	}
	return runs
}

func (p *product) AppendSimplices(found []face.Simplex, offset int) []face.Simplex {
	for i, s := range p.parts {
		found = face.AppendSimplices(found, s, offset+p.starts[i])
	}
	return found
}

func (p *product) Maximize(dst, c []float64) error {
	for i, s := range p.parts {
		if err := Maximize(p.of(i, dst), s, p.of(i, c)); err != nil {
			return err
		}
	}
	return nil
}

func (p *product) Diameter() float64 {
	d := 0.0
	for _, s := range p.parts {
		d = math.Hypot(d, Diameter(s))
	}
	return d
}

func (p *product) InUnits(units []float64) face.Set {
	scaled := &product{starts: p.starts}
	for i, s := range p.parts {
		scaled.parts = append(scaled.parts, face.InUnits(s, p.of(i, units)))
	}
	return scaled
}
