package exec

import (
	"math/rand/v2"
	"runtime"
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

// normalizingProgram draws a function of images that broadcasts, sums and shares
// cheap values, as the layers of a network do.
func normalizingProgram(r *rand.Rand, g *ir.Graph, images, channels, pixels int, inputs ...*ir.Node) *ir.Node {
	nodes := slices.Clone(inputs)
	spreads := map[int]*ir.Map{
		channels:          g.Strided(0, ir.Axis{N: images}, ir.Axis{N: channels, Stride: 1}, ir.Axis{N: pixels}),
		images * channels: g.Spread(images*channels, pixels, 1),
	}
	for range 8 {
		a, b := nodes[len(nodes)-1], nodes[r.IntN(len(nodes))]
		groups := []int{channels, images * channels}[r.IntN(2)]
		mean := g.Scale(float64(groups)/float64(a.Len), g.Scatter(groups, ir.Part{Value: g.Power(b, 2), To: spreads[groups]}))
		nodes = append(nodes, []*ir.Node{
			g.Sub(a, g.View(g.Unary(ir.Tanh, mean), spreads[groups])),
			g.Binary(ir.Mul, a, g.View(g.View(b, g.Range(3, groups)), spreads[groups])),
			g.Select(g.Binary(ir.Less, b, g.Number(0.1)), g.Scale(0.2, a), a),
			g.Binary(ir.Add, g.Binary(ir.Max, a, g.Number(0)), b),
			g.Binary(ir.Add, a, g.Flip(b, images, channels*pixels)),
		}[r.IntN(5)])
	}
	return nodes[len(nodes)-1]
}

func TestLongVectorsMatchPlainEvaluationOnAnyThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	const images, channels, pixels = 23, 11, 67
	const n = images * channels * pixels
	var patterns, sums int
	for seed := range uint64(16) {
		r, g := rand.New(rand.NewPCG(seed, 0)), new(ir.Graph)
		x, v := g.Input(n), g.Input(n)
		f := g.Pullback(normalizingProgram(r, g, images, channels, pixels, x), v, x)[0]
		stages := []Stage{{Inputs: []*ir.Node{x}}, {Inputs: []*ir.Node{v}, Output: f}}
		if seed%2 == 0 {
			stages = []Stage{{}, {Inputs: []*ir.Node{x, v}, Output: f}}
		}
		p, at := Compile[float64](g, stages...), irtest.Values{x: irtest.Vector(r, n), v: irtest.Vector(r, n)}
		m, got := p.NewMachine(), [2][]float64{make([]float64, n), make([]float64, n)}
		for i, stage := range stages {
			for k, in := range stage.Inputs {
				m.Bind(i, k, slices.Clone(at[in]))
			}
		}
		m.Run(0, nil)
		for i, threads := range []int{1, 3} {
			runtime.GOMAXPROCS(threads)
			m.Run(1, got[i])
		}
		irtest.Near(t, "output", seed, got[0], irtest.Eval(g, f, at), 1e-10)
		irtest.Near(t, "threads", seed, got[1], got[0], 0)
		for _, s := range slices.Concat(p.stages...) {
			switch s := s.(type) {
			case *sumLoop[float64]:
				sums++
			case *loop[float64]:
				if s.len == channels*pixels+maxTileLen {
					patterns++
				}
			}
		}
	}
	if patterns == 0 || sums == 0 {
		t.Errorf("the programs have %d patterns and %d fused sums", patterns, sums)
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
