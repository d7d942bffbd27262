package ir_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/testdata/irtest"
)

func TestDerivativesOfRandomPrograms(t *testing.T) {
	const n, h = 12, 1e-6
	for seed := range uint64(300) {
		r, g := rand.New(rand.NewPCG(seed, 0)), new(ir.Graph)
		x, v, u := g.Input(n), g.Input(n), g.Input(n)
		f := irtest.Program(r, g, x)
		at := irtest.Values{x: irtest.Vector(r, n), v: irtest.Vector(r, n), u: irtest.Vector(r, n)}
		product := g.Linearize(f, map[*ir.Node]*ir.Node{x: v})
		jv := irtest.Eval(g, product, at)

		moved := func(step float64) []float64 {
			return irtest.Eval(g, f, irtest.Values{x: floats.AddScaledTo(make([]float64, n), at[x], step, at[v])})
		}
		slope := floats.SubTo(make([]float64, n), moved(h), moved(-h))
		floats.Scale(1/(2*h), slope)
		irtest.Near(t, "Linearize against differences", seed, jv, slope, 1e-6)

		uj := irtest.Eval(g, g.Transpose(product, u, v)[0], at)
		irtest.Near(t, "⟨Jᵀu, v⟩ = ⟨u, Jv⟩", seed, []float64{floats.Dot(uj, at[v])}, []float64{floats.Dot(at[u], jv)}, 1e-11)

		batch, both := g.Batch(product, v, 2)
		at[both], at[v] = slices.Concat(at[v], at[u]), at[u]
		irtest.Near(t, "Batch", seed, irtest.Eval(g, batch, at), slices.Concat(jv, irtest.Eval(g, product, at)), 1e-12)
	}
}

func TestEqualExpressionsAreOneNode(t *testing.T) {
	var g ir.Graph
	x, y := g.Input(6), g.Input(6)
	for name, pair := range map[string][2]*ir.Node{
		"x + y = y + x":  {g.Binary(ir.Add, x, y), g.Binary(ir.Add, y, x)},
		"−(−x) = x":      {g.Neg(g.Neg(x)), x},
		"two flips":      {g.Flip(g.Flip(x, 2, 3), 3, 2), x},
		"part of a join": {g.View(g.Concat(x, y), g.Range(6, 6)), y},
	} {
		if pair[0] != pair[1] {
			t.Errorf("%s: two nodes", name)
		}
	}
}

func TestVectorizeKeepsValues(t *testing.T) {
	for seed := range uint64(100) {
		r, g := rand.New(rand.NewPCG(seed, 0)), new(ir.Graph)
		n := 4 + 2*r.IntN(50)
		x, v := g.Input(n), g.Input(n)
		f := irtest.Scalars(r, g, x)
		switch seed % 3 {
		case 1: // scalars between vector operations
			f = irtest.Program(r, g, irtest.Scalars(r, g, g.Unary(ir.Tanh, f)))
		case 2:
			f = g.Pullback(f, g.Const(irtest.Vector(r, n)), x)[0]
		}
		at := irtest.Values{x: irtest.Vector(r, n), v: irtest.Vector(r, n)}
		outputs := []*ir.Node{f, g.Linearize(f, map[*ir.Node]*ir.Node{x: v})}
		for i, vectors := range g.Vectorize(outputs, map[*ir.Node]int{v: 1}) {
			irtest.Near(t, "output", seed, irtest.Eval(g, vectors, at), irtest.Eval(g, outputs[i], at), 1e-12)
		}
	}
}

func TestVectorizeLeavesVectorsAlone(t *testing.T) {
	for seed := range uint64(100) {
		g := new(ir.Graph)
		x := g.Input(40)
		if f := irtest.Program(rand.New(rand.NewPCG(seed, 0)), g, x); g.Vectorize([]*ir.Node{f}, nil)[0] != f {
			t.Fatalf("seed %d: the program has changed", seed)
		}
	}
}
