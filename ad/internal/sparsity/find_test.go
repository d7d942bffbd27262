package sparsity_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/sparsity"
	"github.com/viji-go/viji/ad/internal/testdata/irtest"
)

func TestPatternCoversTheDenseJacobian(t *testing.T) {
	for seed := range uint64(150) {
		r, g := rand.New(rand.NewPCG(seed, 0)), new(ir.Graph)
		n := 4 + 2*r.IntN(15)
		x, v := g.Input(n), g.Input(n)
		product := g.Linearize(irtest.Program(r, g, x), map[*ir.Node]*ir.Node{x: v})
		s, err := sparsity.Find(g, product, v, nil)
		if err != nil {
			t.Fatal(err)
		}
		held := map[*ir.Node]*ir.Node{}
		for _, cut := range s.Cuts {
			held[cut] = g.Zeros(cut.Len)
		}
		sparse, point := g.Release(product, held), irtest.Vector(r, n)
		for j := range n {
			unit := make([]float64, n)
			unit[j] = 1
			for i, entry := range irtest.Eval(g, sparse, irtest.Values{x: point, v: unit}) {
				if entry != 0 && !slices.Contains(s.Pattern.Row(i), int32(j)) {
					t.Fatalf("seed %d: entry (%d, %d) is %v, and not in the pattern", seed, i, j, entry)
				}
			}
		}
	}
}

func TestSharedTotalIsCut(t *testing.T) {
	for seed := range uint64(20) {
		r, g := rand.New(rand.NewPCG(seed, 0)), new(ir.Graph)
		n := 40 + r.IntN(200)
		x, v := g.Input(n), g.Input(n)
		s, err := sparsity.Find(g, g.Linearize(irtest.Scalars(r, g, x), map[*ir.Node]*ir.Node{x: v}), v, nil)
		if err != nil || len(s.Cuts) != 1 || s.Cuts[0].Len != 1 {
			t.Fatalf("seed %d: %d cuts (%v), want one at the total", seed, len(s.Cuts), err)
		}
		if entries := len(s.Pattern.Col); entries > 3*n {
			t.Fatalf("seed %d: %d entries in %d rows of at most 3", seed, entries, n)
		}
	}
}

func TestColoursRevealEachEntryOnce(t *testing.T) {
	for seed := range uint64(200) {
		r := rand.New(rand.NewPCG(seed, 0))
		p := &ir.Pattern{Rows: 1 + r.IntN(40), Cols: 1 + r.IntN(40), Start: []int32{0}}
		var rows []int32
		for i := range int32(p.Rows) {
			density := []float64{0, 0.05, 0.1, 0.1, 0.1, 0.9}[r.IntN(6)]
			for j := range int32(p.Cols) {
				if r.Float64() < density {
					rows, p.Col = append(rows, i), append(p.Col, j)
				}
			}
			p.Start = append(p.Start, int32(len(p.Col)))
		}
		values, got := irtest.Vector(r, len(p.Col)), make([]float64, len(p.Col))
		reveal := func(groups []sparsity.Group, in, out []int32) {
			for _, group := range groups {
				product := map[int32]float64{}
				for e, value := range values {
					if slices.Contains(group.Seeds, in[e]) {
						product[out[e]] += value
					}
				}
				for k, e := range group.Entries {
					got[e] += product[group.From[k]]
				}
			}
		}
		forward, reverse := sparsity.Colour(p)
		reveal(forward, p.Col, rows)
		reveal(reverse, rows, p.Col)
		irtest.Near(t, "entries", seed, got, values, 0)
	}
}
