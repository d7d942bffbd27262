package lower

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/internal/ir"
)

// checkGraphs refuses nodes that gorgonia has merged, or probably has.
func checkGraphs(nodes gorgonia.Nodes) error {
	declared := map[*gorgonia.Node]int{}
	graphs := map[*gorgonia.ExprGraph]bool{nil: true}
	for _, n := range nodes {
		if g := n.Graph(); !graphs[g] {
			graphs[g] = true
			for _, leaf := range leaves(g) {
				declared[leaf]++
			}
			if err := checkCollisionOdds(g); err != nil {
				return err
			}
		}
		if n.Op() == nil && declared[n] > 1 {
			return fmt.Errorf("%s was declared %d times, and gorgonia made them one node; "+
				"give each input a name of its own, or declare them with ad.Input", Describe(n), declared[n])
		}
	}
	return nil
}

// checkCollisionOdds refuses a graph in which two of gorgonia's nodes have a
// chance of 1% or more of having been merged. It takes nodes with the same
// operation, shape and 32-bit hash for equal, and leaves no trace.
func checkCollisionOdds(g *gorgonia.ExprGraph) error {
	const tolerated = 1 << 32 / 100 // pairs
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
		if kind(n) == "" {
			continue
		}
		c := class{n.Op().Hashcode(), ShapeOf(n).String()}
		pairs += alike[c]
		if alike[c]++; pairs >= tolerated {
			return fmt.Errorf("%s: the graph has so many nodes of one operation and shape (%d of this one) that gorgonia "+
				"may have merged two by their 32-bit hashes; build it with ad.Expr", Describe(n), alike[c])
		}
	}
	return nil
}

// checkNode refuses one of gorgonia's own nodes if it may not be what its author meant.
func checkNode(n *gorgonia.Node, operands gorgonia.Nodes, lowered map[*gorgonia.Node]*ir.Node) error {
	for _, operand := range operands {
		for _, twin := range withHash(n.Graph(), operand.Hashcode()) {
			if twin != operand && twin.Shape().Eq(operand.Shape()) {
				return fmt.Errorf("its operand, %s, has the hash of %s, so gorgonia confuses operations on the two; "+
					"rename one, or use ad.Expr", Describe(operand), Describe(twin))
			}
		}
	}
	switch {
	case kind(n) == "constantTensor" && printsAbridged(n):
		return errors.New("gorgonia merges constants that print alike, and this one prints abridged; use ad.Const, or a named input")
	case kind(n) == "sliceOp" && isAmbiguousSlice(n, operands[0]):
		return errors.New("gorgonia merges slices whose bounds are equal modulo 256, and this axis has room for another; use ad.Expr's Slice or At")
	case symbol(n) == "⊙" && operands[0] == operands[1] && kind(operands[0]) == "softmaxOp":
		return errors.New("gorgonia makes one node of a softmax and its logarithm; use ad.Expr's Softmax and LogSoftmax, or Square for a square")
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
