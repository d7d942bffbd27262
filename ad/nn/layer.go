package nn

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
)

// maxWeights is the most entries that one layer may have.
const maxWeights = 1 << 28

// Layer is a function of a batch, with weights to train.
type Layer interface {
	// Apply returns the layer's output for the batch x.
	Apply(x ad.Expr) ad.Expr
	// Weights returns the inputs of the graph that the layer owns.
	Weights() gorgonia.Result
}

// Dense is the layer x·W + B, from (batch, in) to (batch, out). Here and in every
// layer, a B that was never assigned means no bias.
type Dense struct {
	W ad.Expr // (in, out)
	B ad.Expr // (out)
}

// NewDense adds the inputs name.weight and name.bias to g. The weights are
// uniform within ±√(6/(in + out)), as Glorot has them, and the bias is zero.
// A layer may have 2²⁸ weights.
func NewDense(g *gorgonia.ExprGraph, name string, rng *rand.Rand, in, out int) Dense {
	w, b := glorot(g, name, rng, 1, out, in, out)
	return Dense{w, b}
}

// Apply implements [Layer].
func (d Dense) Apply(x ad.Expr) ad.Expr { return addBias(x.MatMul(d.W), d.B, 0) }

// Weights implements [Layer].
func (d Dense) Weights() gorgonia.Result { return withBias(d.W, d.B) }

// WithoutBias returns the layer without its bias.
func (d Dense) WithoutBias() Dense { return Dense{W: d.W} }

func (d Dense) parts() parts {
	return parts{d.W, d.B, 1, func(w ad.Expr) Layer { return Dense{w, d.B} }}
}

// Linear is [Dense] with the weight as PyTorch stores it: x·Wᵀ + B. Use it for a
// network whose weights come from PyTorch or go there.
type Linear struct {
	W ad.Expr // (out, in)
	B ad.Expr // (out)
}

// NewLinear is [NewDense] for a weight of the shape (out, in).
func NewLinear(g *gorgonia.ExprGraph, name string, rng *rand.Rand, in, out int) Linear {
	w, b := glorot(g, name, rng, 0, out, out, in)
	return Linear{w, b}
}

// Apply implements [Layer].
func (l Linear) Apply(x ad.Expr) ad.Expr { return addBias(x.MatMul(l.W.Transpose()), l.B, 0) }

// Weights implements [Layer].
func (l Linear) Weights() gorgonia.Result { return withBias(l.W, l.B) }

// WithoutBias returns the layer without its bias.
func (l Linear) WithoutBias() Linear { return Linear{W: l.W} }

func (l Linear) parts() parts {
	return parts{l.W, l.B, 0, func(w ad.Expr) Layer { return Linear{w, l.B} }}
}

// Embedding is a table with a row for each index. Its input holds indices, in
// any shape, and its output has one more axis.
type Embedding struct {
	W ad.Expr // (count, width)
}

// NewEmbedding adds the input name.weight to g, with standard normal entries.
func NewEmbedding(g *gorgonia.ExprGraph, name string, rng *rand.Rand, count, width int) Embedding {
	return Embedding{drawn(g, name, rng, Normal(1), 0, count, width)}
}

// Apply implements [Layer].
func (e Embedding) Apply(indices ad.Expr) ad.Expr { return e.W.Take(indices) }

// Weights implements [Layer].
func (e Embedding) Weights() gorgonia.Result { return e.W }

func (e Embedding) parts() parts {
	return parts{w: e.W, with: func(w ad.Expr) Layer { return Embedding{w} }}
}

// linear is a layer that is linear in one weight.
type linear interface{ parts() parts }

type parts struct {
	w, b    ad.Expr
	outputs int // the axis of w that counts them
	with    func(w ad.Expr) Layer
}

func isAbsent(b ad.Expr) bool { return b == ad.Expr{} }

// addBias adds b along the axis of x that has the given number of axes after it.
func addBias(x, b ad.Expr, after int) ad.Expr {
	switch {
	case isAbsent(b):
		return x
	case after == 0:
		return x.Add(b)
	}
	return x.Add(b.Reshape(append([]int{-1}, slices.Repeat([]int{1}, after)...)...))
}

func withBias(w, b ad.Expr) gorgonia.Result {
	if isAbsent(b) {
		return w
	}
	return ad.Group(w, b)
}

// Sequence is layers that are applied in order.
type Sequence []Layer

// NewMLP returns dense layers between the given widths, from the input's to the
// output's, with the activation after all but the last. They are named name.0,
// name.1 and so on.
func NewMLP(g *gorgonia.ExprGraph, name string, rng *rand.Rand, activation Layer, widths ...int) Sequence {
	if len(widths) < 2 || activation == nil {
		bad := fail("network %q needs an activation, and the widths of its input and its output", name)
		return Sequence{Dense{bad, bad}}
	}
	var s Sequence
	for i, out := range widths[1:] {
		if i > 0 {
			s = append(s, activation)
		}
		s = append(s, NewDense(g, fmt.Sprintf("%s.%d", name, i), rng, widths[i], out))
	}
	return s
}

// Apply implements [Layer].
func (s Sequence) Apply(x ad.Expr) ad.Expr {
	for _, layer := range s {
		y := layer.Apply(x)
		if x.Err() == nil && y.Err() != nil {
			return withLayerName(layer, y)
		}
		x = y
	}
	return x
}

// withLayerName adds a layer's name to its failed output. The error's place is
// where the whole network was applied, which does not tell its layers apart.
func withLayerName(layer Layer, y ad.Expr) ad.Expr {
	l, ok := layer.(linear)
	if !ok || layer.Weights().Err() != nil {
		return y
	}
	return fail("layer %q: %v", strings.TrimSuffix(l.parts().w.Node().Name(), ".weight"), errors.Unwrap(y.Err()))
}

// Weights implements [Layer]. A layer that occurs twice counts once.
func (s Sequence) Weights() gorgonia.Result {
	var all gorgonia.Nodes
	seen := map[*gorgonia.Node]bool{}
	for _, layer := range s {
		weights := layer.Weights()
		if weights.Err() != nil {
			return weights
		}
		for _, n := range weights.Nodes() {
			if !seen[n] {
				all, seen[n] = append(all, n), true
			}
		}
	}
	return all
}

// Residual is a residual block, Body(x) + Shortcut(x).
type Residual struct {
	// Body is required. Use a [Sequence] for several layers.
	Body Layer
	// Shortcut gives x the shape of Body's output. Nil means x itself.
	Shortcut Layer
}

// Apply implements [Layer].
func (r Residual) Apply(x ad.Expr) ad.Expr {
	if r.Body == nil {
		return fail("a residual block needs a Body")
	}
	y := r.Body.Apply(x)
	if r.Shortcut != nil {
		x = r.Shortcut.Apply(x)
	}
	if x.Err() == nil && y.Err() == nil && !slices.Equal(x.Shape(), y.Shape()) {
		return fail("a residual block adds the shapes %v and %v; give it a Shortcut that makes them equal", y.Shape(), x.Shape())
	}
	return y.Add(x)
}

// Weights implements [Layer].
func (r Residual) Weights() gorgonia.Result { return r.layers().Weights() }

func (r Residual) layers() Sequence {
	return slices.DeleteFunc(Sequence{r.Body, r.Shortcut}, func(l Layer) bool { return l == nil })
}

func fail(format string, args ...any) ad.Expr {
	return ad.Wrap(gorgonia.Err(errors.New("nn: " + fmt.Sprintf(format, args...))))
}
