package ad_test

import (
	"slices"

	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
)

// Operators of any size, for tests and benchmarks.

func cubic(d int) (*ad.Operator, error) {
	g := gorgonia.NewGraph()
	x, y := ad.Input(g, "x", d), ad.Input(g, "y", d)
	a := ad.Sparse(g, mat.NewBandDense(d, d, 0, 1, slices.Repeat([]float64{1, -1}, d)))
	b := ad.Const(g, []float64{1}).Pad(0, 0, d-1)
	return ad.MinMax(y.Dot(a.MatMul(x).Sub(b)).Add(x.Norm().Pow(3).Scale(1e-3/6)), x, y)
}

// stencil is Bratu's equation on a k×k grid, written with slices.
func stencil(k int) (*ad.Operator, error) {
	u := ad.Input(gorgonia.NewGraph(), "u", k, k)
	padded := u.Pad(0, 1, 1).Pad(1, 1, 1)
	shifted := func(i, j int) ad.Expr { return padded.Slice(0, i, i+k).Slice(1, j, j+k) }
	return ad.New(u.Scale(4).Sub(shifted(0, 1)).Sub(shifted(2, 1)).Sub(shifted(1, 0)).Sub(shifted(1, 2)).Sub(u.Square().Scale(0.01)), u)
}

func cournot(firms int) (*ad.Operator, error) {
	g := gorgonia.NewGraph()
	q, cost := ad.Input(g, "q", firms), ad.Data(g, "cost", normals(seeded(1), firms))
	price := q.Mean().Pow(-1 / 1.1).Scale(5)
	return ad.New(cost.Add(q).Sub(price).Add(q.Mul(price.Div(q.Sum().Scale(1.1)))), q)
}

// scalarMarket is a Cournot market with one scalar node for each firm.
func scalarMarket(firms int) (*ad.Operator, error) {
	g := gorgonia.NewGraph()
	q, f, total := make([]ad.Expr, firms), make([]ad.Expr, firms), ad.Number(0)
	for i := range q {
		q[i] = ad.Input(g, "q")
		total = total.Add(q[i])
	}
	for i := range f {
		f[i] = q[i].Square().Shift(float64(i)).Sub(total.Pow(-0.5))
	}
	return ad.New(ad.Exprs(f), ad.Exprs(q))
}

// gan is two tanh networks of two hidden layers, with the softplus loss.
func gan(width, batch int) (*ad.Operator, error) {
	g, r := gorgonia.NewGraph(), seeded(1)
	network := func(sizes ...int) (func(ad.Expr) ad.Expr, gorgonia.Result) {
		var weights []ad.Expr
		for i := 1; i < len(sizes); i++ {
			weights = append(weights, ad.Input(g, "w", sizes[i-1], sizes[i]), ad.Input(g, "b", sizes[i]))
		}
		return func(h ad.Expr) ad.Expr {
			for i := 0; i < len(weights); i += 2 {
				if h = h.MatMul(weights[i]).Add(weights[i+1]); i+2 < len(weights) {
					h = h.Tanh()
				}
			}
			return h
		}, ad.Exprs(weights)
	}
	generator, x := network(2, width, width, 2)
	critic, y := network(2, width, width, 1)
	noise, data := ad.Data(g, "noise", normals(r, 2*batch), batch, 2), ad.Data(g, "real", normals(r, 2*batch), batch, 2)
	return ad.MinMax(critic(data).Neg().Softplus().Mean().Add(critic(generator(noise)).Softplus().Mean()).Neg(), x, y)
}

// pointFor returns a point with small positive entries.
func pointFor(op *ad.Operator) []float64 {
	r, x := seeded(2), make([]float64, op.Dim())
	for i := range x {
		x[i] = 0.01 + 0.1*r.Float64()
	}
	return x
}
