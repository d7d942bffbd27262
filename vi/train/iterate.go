package train

import (
	"reflect"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
)

// An iterate is the weights in the precision T, with F and the sets in that
// precision. The built-in methods are written once, on it.
type iterate[T kernel.Float] struct {
	*Run
	x []T

	calls   calls[T]
	boxes   []box[T]
	scratch [][]T // by worker
}

// calls is what F offers in one precision. Only eval is never nil.
type calls[T kernel.Float] struct {
	eval     func(dst, x []T)
	evalPart func(dst, x []T, player int)
	jvp      func(dst, x, v []T)
}

// A box is the bounds of a block.
type box[T kernel.Float] struct {
	offset       int
	lower, upper []T
}

func newIterate[T kernel.Float](r *Run, c calls[T]) *iterate[T] {
	it := &iterate[T]{Run: r, x: make([]T, r.f.Dim()), calls: c, scratch: make([][]T, kernel.Workers())}
	for _, b := range r.bounds {
		it.boxes = append(it.boxes, box[T]{b.offset, inward[T](b.lower, 1), inward[T](b.upper, -1)})
	}
	return it
}

func calls64(f oracle.Operator) calls[float64] {
	c := calls[float64]{eval: f.Eval}
	if parts, ok := own[oracle.PartEvaler](f); ok {
		c.evalPart = parts.EvalPart
	}
	if products, ok := f.(oracle.JVPer); ok {
		c.jvp = products.JVP
	}
	return c
}

// own returns f as an I, unless it may have that only from a field that it
// embeds. Such a wrapper may change Eval, and the field's shortcuts would miss that.
func own[I any](f oracle.Operator) (ability I, ok bool) {
	if !mayInherit(reflect.TypeOf(f), reflect.TypeFor[I]()) {
		ability, ok = f.(I)
	}
	return ability, ok
}

// mayInherit reports whether t embeds something that has the ability. A private
// struct counts as a part of t itself.
func mayInherit(t, ability reflect.Type) bool {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	for i := 0; t.Kind() == reflect.Struct && i < t.NumField(); i++ {
		field := t.Field(i)
		if !field.Anonymous || !field.Type.Implements(ability) && !reflect.PointerTo(field.Type).Implements(ability) {
			continue
		}
		if field.IsExported() || field.Type.Kind() != reflect.Struct || mayInherit(field.Type, ability) {
			return true
		}
	}
	return false
}

// vector returns n zeros that checkpoints save.
func (it *iterate[T]) vector(name string) []T {
	v := it.buffer()
	it.Keep(name, vector[T](v))
	return v
}

func (it *iterate[T]) buffer() []T { return make([]T, len(it.x)) }

// eval stores all of F(x) in dst.
func (it *iterate[T]) eval(dst, x []T) error {
	it.calls.eval(dst, x)
	if err := averageOutput(it.ranks, dst); err != nil {
		return err
	}
	return it.evaluated(dst, true)
}

// evalPart stores at least the player's part of F(x) in dst.
func (it *iterate[T]) evalPart(dst, x []T, player int) error {
	if it.calls.evalPart == nil || len(it.players) == 1 {
		return it.eval(dst, x)
	}
	it.calls.evalPart(dst, x, player)
	if err := it.averagePart(dst, player); err != nil {
		return err
	}
	return it.evaluated(dst, player == multipliers)
}

// averagePart takes the mean over the ranks of each run of the player's blocks.
func (it *iterate[T]) averagePart(g []T, player int) error {
	from := 0
	for _, b := range it.Blocks {
		if b.Player == player {
			continue
		}
		if err := averageOutput(it.ranks, g[from:b.Offset]); err != nil {
			return err
		}
		from = b.Offset + b.Len()
	}
	return averageOutput(it.ranks, g[from:])
}

// evalMoving stores in dst at least the parts of F(x) of those who move in this step.
func (it *iterate[T]) evalMoving(dst, x []T) error {
	if len(it.moving) == 1 {
		return it.evalPart(dst, x, it.moving[0])
	}
	return it.eval(dst, x)
}

// evaluated counts a call that gave g, and reads the violation from a step's first.
func (it *iterate[T]) evaluated(g []T, hasConstraints bool) error {
	it.evals++
	if hasConstraints && !it.measured {
		it.violation, it.measured = violation(it.Blocks, g), true
	}
	return it.checkFinite("F", g)
}

// violation returns the largest of any constraint, whose values are −F in its block.
func violation[T kernel.Float](blocks []oracle.Block, f []T) float64 {
	var worst T
	for _, b := range blocks {
		switch {
		case b.Len() == 0:
		case b.Kind == oracle.InequalityMultiplier:
			worst = max(worst, -slices.Min(of(b, f)))
		case b.Kind == oracle.EqualityMultiplier:
			worst = max(worst, kernel.MaxAbs(of(b, f)))
		}
	}
	return float64(worst)
}

func (it *iterate[T]) jvp(dst, x, v []T) error {
	if it.calls.jvp == nil {
		return errNoJVP
	}
	it.jvps++
	it.calls.jvp(dst, x, v)
	if err := averageOutput(it.ranks, dst); err != nil {
		return err
	}
	return it.checkFinite("a JVP", dst)
}

func (it *iterate[T]) checkFinite(what string, v []T) error {
	if b, i, found := firstNotFinite(it.Blocks, v); found {
		err := &NotFiniteError{it.Step + 1, b.Name, float64(of(b, v)[i]), what, b.Entry(i), it.ranks.origin}
		it.ranks.origin = ""
		return err
	}
	return nil
}

// project moves each block of x to the nearest point of its set.
func (it *iterate[T]) project(x []T) {
	it.inSets = it.inSets || &x[0] == &it.x[0]
	for _, b := range it.boxes {
		part := x[b.offset:][:len(b.lower)]
		kernel.Max(part, part, b.lower)
		kernel.Min(part, part, b.upper)
	}
	for i := range it.coupled {
		s := &it.coupled[i]
		kernel.Convert(s.outside, of(s.Block, x))
		s.set.Project(s.inside, s.outside)
		kernel.Convert(of(s.Block, x), s.inside)
	}
}

// of is [oracle.Block.Of] in either precision.
func of[T kernel.Float](b oracle.Block, x []T) []T { return x[b.Offset:][:b.Len()] }
