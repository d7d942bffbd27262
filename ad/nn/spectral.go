package nn

import (
	"math/rand/v2"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
)

// PyTorch's constants: the rounds of power iteration before training, and the
// least norm by which a vector is divided.
const (
	settlingRounds = 15
	leastNorm      = 1e-12
)

// SpectralNorm is a layer whose weight W, as a matrix with a row for each output,
// is divided by its largest singular value (Miyato et al., 2018).
//
// That value is taken as uᵀWv, where u and v are state. They take one round of
// power iteration after each step, where PyTorch takes it before the next.
type SpectralNorm struct {
	// Layer is a Dense, Linear, Conv2D, ConvTranspose2D or Embedding.
	Layer Layer
	// U and V estimate the singular vectors. They are state.
	U, V ad.Expr
}

// NewSpectralNorm wraps a layer, and adds the state name.weight_u and
// name.weight_v to its graph. They start from 15 rounds of power iteration.
func NewSpectralNorm(name string, rng *rand.Rand, layer Layer) SpectralNorm {
	failed := func(bad ad.Expr) SpectralNorm { return SpectralNorm{Dense{bad, bad}, bad, bad} }
	inner, ok := layer.(linear)
	if !ok || rng == nil {
		return failed(fail("spectral normalisation %q needs a random source and a dense, convolutional or embedding layer; it got %T", name, layer))
	}
	w := matrixOf(inner.parts())
	if w.Err() != nil {
		return failed(w)
	}
	g, shape := w.Node().Graph(), w.Shape()
	n := SpectralNorm{layer, filled(ad.State, g, name+".weight_u", 0, shape[0]), filled(ad.State, g, name+".weight_v", 0, shape[1])}
	if err := n.settle(rng); err != nil {
		return failed(fail("spectral normalisation %q: %v", name, err))
	}
	return n
}

// Apply implements [Layer].
func (n SpectralNorm) Apply(x ad.Expr) ad.Expr {
	inner, ok := n.Layer.(linear)
	if !ok {
		return fail("spectral normalisation cannot wrap %T", n.Layer)
	}
	p := inner.parts()
	next := n.iterated()
	largest := n.U.Dot(matrixOf(p).MatMul(n.V)).Updating(n.U, next[0], 1).Updating(n.V, next[1], 1)
	return p.with(p.w.Div(largest)).Apply(x)
}

// Weights implements [Layer].
func (n SpectralNorm) Weights() gorgonia.Result { return n.Layer.Weights() }

// settle binds to u and v the result of power iteration from a random start.
func (n SpectralNorm) settle(rng *rand.Rand) error {
	f, err := ad.Compile(n.iterated(), nil)
	if err != nil {
		return err
	}
	rows := n.U.Shape()[0]
	both := make([]float64, f.Len())
	for i := range both {
		both[i] = rng.NormFloat64()
	}
	for range settlingRounds {
		if err := f.SetFloats(n.V, both[rows:]); err != nil {
			return err
		}
		f.Eval(both, nil)
	}
	if err := rebind(n.U, both[:rows:rows]); err != nil {
		return err
	}
	return rebind(n.V, both[rows:])
}

// iterated returns u and v after one round of power iteration.
func (n SpectralNorm) iterated() ad.Exprs {
	inner, ok := n.Layer.(linear)
	if !ok {
		bad := fail("spectral normalisation cannot wrap %T", n.Layer)
		return ad.Exprs{bad, bad}
	}
	w := matrixOf(inner.parts())
	u := unit(w.MatMul(n.V))
	return ad.Exprs{u, unit(u.MatMul(w))}
}

// matrixOf returns a layer's weight with a row for each output.
func matrixOf(p parts) ad.Expr {
	w, shape := p.w, p.w.Shape()
	switch {
	case w.Err() != nil:
		return w
	case len(shape) != 2 && len(shape) != 4:
		return fail("a weight of the shape %v is neither a matrix nor filters", shape)
	case p.outputs == 1:
		w = w.Transpose([]int{1, 0, 2, 3}[:len(shape)]...)
	}
	return w.Reshape(shape[p.outputs], -1)
}

func unit(v ad.Expr) ad.Expr { return v.Div(v.Norm().Maximum(ad.Number(leastNorm))) }
