// Package domain checks that an operator and a set make a problem, and extends
// the set over the operator's multipliers. Its errors wrap vi.ErrInvalid.
package domain

import (
	"reflect"

	"github.com/viji-go/viji/internal/fault"
	"github.com/viji-go/viji/vi/internal/composite"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/prox"
	"github.com/viji-go/viji/vi/set"
)

// Domain is where a problem lives: the variables, then the multipliers.
type Domain struct {
	Dim, Variables int
	Set            set.Set        // over all Dim entries; nil for Rⁿ
	Blocks         []oracle.Block // nil if the operator names none
}

// New returns the domain of f, whose variables lie in s. A nil s is Rⁿ.
func New(f oracle.Operator, s set.Set) (*Domain, error) {
	if v := reflect.ValueOf(f); f == nil || v.Kind() == reflect.Pointer && v.IsNil() { // as a failed constructor returns
		return nil, invalid("the problem has no operator")
	}
	if v, ok := f.(oracle.Validator); ok {
		if err := v.Validate(); err != nil {
			return nil, invalid("%w", err)
		}
	}
	if err := CheckSquare(f); err != nil {
		return nil, err
	}
	n := f.Dim()
	if n < 1 {
		return nil, invalid("the operator has dimension %d", n)
	}
	d := &Domain{Dim: n, Variables: n, Set: s}
	bounds, err := d.readBlocks(f)
	if err != nil {
		return nil, err
	}
	if s == nil {
		s = set.Reals(d.Variables)
	}
	if err := set.Validate(s); err != nil {
		return nil, invalid("%w", err)
	}
	if s.Dim() != d.Variables {
		return nil, invalid("the set has dimension %d, but the operator has %d variables", s.Dim(), d.Variables)
	}
	if len(bounds) > 0 {
		d.Set = set.Product(append([]set.Set{s}, bounds...)...)
	}
	return d, nil
}

// Compose adds the function g of the variables to the problem. Set then carries it.
func (d *Domain) Compose(g prox.Prox) error {
	if err := prox.Validate(g); err != nil {
		return invalid("%w", err)
	}
	if g.Dim() != d.Variables {
		return invalid("the Prox has dimension %d, but the operator has %d variables", g.Dim(), d.Variables)
	}
	if d.Set == nil {
		d.Set = set.Reals(d.Dim)
	}
	s, err := composite.New(g, d.Set)
	if err != nil {
		return invalid("%w", err)
	}
	d.Set = s
	return nil
}

// Penalty returns g(x): 0 if the problem has no g, and NaN if g does not tell.
func (d *Domain) Penalty(x []float64) float64 {
	if c, ok := d.Set.(*composite.Set); ok {
		return c.Value(x)
	}
	return 0
}

// readBlocks notes f's layout and returns the set of each block of multipliers.
func (d *Domain) readBlocks(f oracle.Operator) (bounds []set.Set, err error) {
	if named, ok := f.(oracle.Blocker); ok {
		d.Blocks = named.Blocks()
	}
	end := 0
	for _, b := range d.Blocks {
		if b.Offset != end {
			return nil, invalid("block %q starts at %d, not at %d", b.Name, b.Offset, end)
		}
		end += b.Len()
		switch {
		case b.Kind != oracle.Variable:
			bounds = append(bounds, OfBlock(b))
		case len(bounds) > 0:
			return nil, invalid("variable %q follows a block of multipliers", b.Name)
		default:
			d.Variables = end
		}
	}
	if len(d.Blocks) > 0 && (end != d.Dim || d.Blocks[0].Kind != oracle.Variable) {
		return nil, invalid("the blocks must start with a variable and cover %d entries; they cover %d", d.Dim, end)
	}
	return bounds, nil
}

// OfBlock returns the set to which its kind alone confines a block.
func OfBlock(b oracle.Block) set.Set {
	if b.Kind == oracle.InequalityMultiplier {
		return set.NonNegative(b.Len())
	}
	return set.Reals(b.Len())
}

// CheckSquare returns an error if f says that it has more or fewer values than
// variables. What ad.Compile returns has an operator's methods all the same.
func CheckSquare(f oracle.Operator) error {
	type function interface {
		oracle.Validator
		Len() int
	}
	if g, ok := f.(function); ok && g.Len() != f.Dim() {
		return invalid("the value has length %d and x has length %d; for a loss, use ad.Gradient in place of ad.Compile", g.Len(), f.Dim())
	}
	return nil
}

func invalid(format string, args ...any) error { return fault.New(fault.ErrInvalid, format, args...) }
