package lower

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad/internal/ir"
)

// history is what the graphs remember of how they were built.
type history struct {
	graphs   map[*gorgonia.ExprGraph]bool
	declared map[*gorgonia.Node]int // for each input
	scanned  map[*gorgonia.Node]bool
	edges    map[[2]*gorgonia.Node]int // from a node to an operand that was scanned
}

// rebuilt reports whether n was asked for more than once. If it was not, no
// other node can have been merged into it.
func (h *history) rebuilt(n *gorgonia.Node) bool {
	operands := children(n)
	if len(operands) == 0 {
		return len(uses(n)) > 1
	}
	first, repeats := operands[0], 0
	if !h.scanned[first] {
		h.scanned[first] = true
		for _, user := range uses(first) {
			h.edges[[2]*gorgonia.Node{user, first}]++
		}
	}
	for _, operand := range operands {
		if operand == first {
			repeats++
		}
	}
	return h.edges[[2]*gorgonia.Node{n, first}] > repeats
}

// ErrRecycled reports the use of a node that gorgonia has destroyed.
var ErrRecycled = errors.New("gorgonia.Log(1 ± x) has destroyed a node 1 ± x that is still in use, as one inside BinaryXent is; " +
	"write Log1p(±x), or use ad.Expr's Log")

// IsRecycled reports whether n is in gorgonia's pool of spare nodes.
func IsRecycled(n *gorgonia.Node) bool { return n.Type() == nil }

// checkRecycled refuses a node whose operand went to gorgonia's pool. If it has
// come back as another node, it is younger than its user, or in another graph.
func checkRecycled(nodes gorgonia.Nodes) error {
	for _, n := range nodes {
		replaced := func(child *gorgonia.Node) bool {
			elsewhere := child.ID() < 0 || child.Graph() != nil && child.Graph() != n.Graph()
			return IsRecycled(child) || elsewhere || child.ID() >= n.ID()
		}
		if IsRecycled(n) || slices.ContainsFunc(children(n), replaced) {
			return ErrRecycled
		}
	}
	return nil
}

// checkGraphs refuses nodes that gorgonia has merged, or may well have.
func checkGraphs(nodes gorgonia.Nodes) (*history, error) {
	h := &history{map[*gorgonia.ExprGraph]bool{nil: true}, map[*gorgonia.Node]int{}, map[*gorgonia.Node]bool{}, map[[2]*gorgonia.Node]int{}}
	for _, n := range nodes {
		if g := n.Graph(); !h.graphs[g] {
			h.graphs[g] = true
			for _, leaf := range leaves(g) {
				h.declared[leaf]++
			}
			if err := h.checkCollisionOdds(g); err != nil {
				return nil, err
			}
		}
		if n.Op() == nil && h.declared[n] > 1 {
			return nil, fmt.Errorf("%s was declared %d times, and gorgonia made them one node; "+
				"give each input a name of its own, or declare them with ad.Input", Describe(n), h.declared[n])
		}
	}
	return h, nil
}

// checkCollisionOdds refuses a graph in which two of gorgonia's nodes have a
// chance of 1% or more of having been merged. It takes nodes with the same
// operation, shape and 32-bit hash for equal, whatever their operands.
func (h *history) checkCollisionOdds(g *gorgonia.ExprGraph) error {
	const tolerated = 1 << 32 / 100 // pairs
	const crowd = 1000              // nodes alike, below which their share of the chance is slight
	all := g.AllNodes()
	if len(all)*len(all)/2 < tolerated {
		return nil
	}
	type class struct {
		op    uint32
		shape string
	}
	alike, pairs := map[class]int{}, 0
	for _, n := range all {
		if kind(n) == "" || len(children(n)) == 0 {
			continue
		}
		c := class{n.Op().Hashcode(), ShapeOf(n).String()}
		pairs += alike[c]
		alike[c]++
	}
	for i := 0; pairs >= tolerated && i < len(all); i++ {
		if n := all[i]; kind(n) != "" && len(children(n)) > 0 && alike[class{n.Op().Hashcode(), ShapeOf(n).String()}] >= crowd && h.rebuilt(n) {
			return fmt.Errorf("%s was built more than once, among so many of its operation and shape that gorgonia "+
				"may have merged two by their 32-bit hashes; build the graph with ad.Expr", Describe(n))
		}
	}
	return nil
}

// checkNode refuses one of gorgonia's own nodes if it may not be what its author meant.
func (h *history) checkNode(n *gorgonia.Node, operands gorgonia.Nodes, lowered map[*gorgonia.Node]*ir.Node) error {
	for _, operand := range operands {
		for _, twin := range withHash(n.Graph(), operand.Hashcode()) {
			if twin != operand && twin.Shape().Eq(operand.Shape()) {
				return fmt.Errorf("its operand, %s, has the hash of %s, so gorgonia confuses operations on the two; "+
					"rename one, or use ad.Expr", Describe(operand), Describe(twin))
			}
		}
	}
	switch {
	case kind(n) == "constantTensor" && printsAbridged(n) && h.rebuilt(n):
		return errors.New("gorgonia merges constants that print alike, and this one prints abridged and is used more than once; use ad.Const, or a named input")
	case kind(n) == "sliceOp" && isAmbiguousSlice(n, operands[0]) && h.rebuilt(n):
		return errors.New("gorgonia merges slices whose bounds are equal modulo 256, and this one was built more than once; use ad.Expr's Slice or At")
	case kind(n) == "softmaxOp" && h.rebuilt(n), symbol(n) == "⊙" && operands[0] == operands[1] && kind(operands[0]) == "softmaxOp":
		return errors.New("gorgonia makes one node of a softmax and its logarithm; use ad.Expr's Softmax and LogSoftmax, or Square for a square")
	case (kind(n) == "dropoutOp" || kind(n) == "BatchNormOp") && h.rebuilt(n):
		return errors.New("gorgonia makes one node of two such layers on one operand, whatever their settings; use nn.Dropout or nn.NewBatchNorm")
	case isLogSumExp(n):
		return errors.New("gorgonia.LogSumExp has a wrong formula; use ad.Expr's LogSumExp")
	case isOddNorm(n, lowered):
		return errors.New("gorgonia.Norm omits the absolute value when p is odd; take Abs first")
	}
	return nil
}

func printsAbridged(n *gorgonia.Node) bool {
	text := fmt.Sprint(n.Value())
	return strings.Contains(text, "...") || strings.Contains(text, "\n.\n")
}

// isAmbiguousSlice reports whether another slice of the same operand has the
// same shape, and the same bounds modulo 256.
func isAmbiguousSlice(n, operand *gorgonia.Node) bool {
	const modulus = 256
	s := ShapeOf(operand)
	axis, from, to, step := bounds(attributesOf(n.Op()), s)
	return axis < len(s) && s[axis] > modulus && (from >= modulus || to+modulus <= s[axis] || step > 1)
}

// descend follows first operands from n through the named operations, and
// returns the last of them, or nil if n is something else.
func descend(n *gorgonia.Node, path ...string) *gorgonia.Node {
	for i, name := range path {
		if symbol(n) != name && kind(n) != name {
			return nil
		}
		if i < len(path)-1 {
			n = children(n)[0]
		}
	}
	return n
}

// isLogSumExp recognises log(Σ exp(a − max a) + max a).
func isLogSumExp(n *gorgonia.Node) bool {
	difference := descend(n, "ln", "+", "sumOp", "exp", "-")
	if difference == nil {
		return false
	}
	largest := children(difference)[1]
	return kind(largest) == "maxOp" && children(children(n)[0])[1] == largest
}

// isOddNorm recognises (Σ aᵖ)^(1/p) for an odd p and an a that may be negative.
func isOddNorm(n *gorgonia.Node, lowered map[*gorgonia.Node]*ir.Node) bool {
	power := descend(n, "^", "sumOp", "^")
	if power == nil {
		return false
	}
	p, _ := lowered[children(power)[1]].Constant()
	inverse, _ := lowered[children(n)[1]].Constant()
	return math.Mod(p, 2) == 1 && math.Abs(p*inverse-1) < 1e-6 && !lowered[children(power)[0]].NonNegative()
}
