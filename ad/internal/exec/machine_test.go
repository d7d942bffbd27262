package exec

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/testdata/irtest"
)

// The later stage runs twice, so it must leave what the first computed intact.
func TestRandomProgramsMatchPlainEvaluation(t *testing.T) {
	for seed := range uint64(200) {
		r, g := rand.New(rand.NewPCG(seed, 0)), new(ir.Graph)
		n := []int{4, 14, 70, 2*tileLen + 6}[seed%4]
		x, v := g.Input(n), g.Input(n)
		f := irtest.Program(r, g, v, irtest.Program(r, g, x))
		if seed%8 == 2 {
			scalars := irtest.Scalars(r, g, x)
			f = g.Linearize(scalars, map[*ir.Node]*ir.Node{x: f})
		}
		m := Compile[float64](g, Stage{Inputs: []*ir.Node{x}}, Stage{Inputs: []*ir.Node{v}, Output: f}).NewMachine()
		at, got := irtest.Values{x: irtest.Vector(r, n)}, irtest.Vector(r, n)
		m.Bind(0, 0, slices.Clone(at[x]))
		m.Run(0, nil)
		for range 2 {
			at[v] = irtest.Vector(r, n)
			bound := slices.Clone(at[v])
			m.Bind(1, 0, bound)
			m.Run(1, got)
			irtest.Near(t, "output", seed, got, irtest.Eval(g, f, at), 1e-10)
			irtest.Near(t, "input", seed, bound, at[v], 0)
		}
		if allocations := testing.AllocsPerRun(3, func() { m.Run(0, nil); m.Run(1, got) }); allocations > 0 {
			t.Fatalf("seed %d: a run allocates %v times", seed, allocations)
		}
	}
}

// instructions counts the scalar operations, the operations in loops, the parts
// of scatters and the other steps.
func instructions(p *Program[float64]) (count int) {
	for _, s := range slices.Concat(p.stages...) {
		switch s := s.(type) {
		case *scalarRun[float64]:
			count += len(*s)
		case *loop[float64]:
			count += len(s.code)
		case *scatter[float64]:
			count += len(s.parts)
		default:
			count++
		}
	}
	return count
}

func TestScalarGraphsCompileToFewInstructions(t *testing.T) {
	const n = 1000
	r, g := rand.New(rand.NewPCG(1, 0)), new(ir.Graph)
	x := g.Input(n)
	f, at := irtest.Scalars(r, g, x), irtest.Values{x: irtest.Vector(r, n)}
	operations := slices.DeleteFunc(g.Sort(f), func(n *ir.Node) bool { return !n.Op.Elementwise() })
	p := Compile[float64](g, Stage{[]*ir.Node{x}, f})
	t.Logf("%d scalar operations take %d instructions", len(operations), instructions(p))
	if 20*instructions(p) > len(operations) {
		t.Error("the program is longer than a twentieth of the graph")
	}
	m, got := p.NewMachine(), make([]float64, n)
	m.Bind(0, 0, at[x])
	m.Run(0, got)
	irtest.Near(t, "output", 1, got, irtest.Eval(g, f, at), 1e-13)
}
