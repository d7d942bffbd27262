package ad_test

import (
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
)

// The cubic bilinear problem f = yᵀ(Ax − b) + ρ‖x‖³/6.
func ExampleMinMax() {
	const d, rho = 2, 6.0
	g := gorgonia.NewGraph()
	x, y := ad.Input(g, "x", d), ad.Input(g, "y", d)
	a := ad.Sparse(g, mat.NewBandDense(d, d, 0, 1, []float64{1, -1, 1, 0}))
	b := ad.Const(g, []float64{1, 0})
	f := y.Dot(a.MatMul(x).Sub(b)).Add(x.Norm().Pow(3).Scale(rho / 6))

	op, err := ad.MinMax(f, x, y)
	if err != nil {
		log.Fatal(err)
	}
	at := []float64{3, 4, 1, 1}
	value := make([]float64, op.Dim())
	op.Eval(value, at)
	var jacobian mat.Dense
	op.Jacobian(&jacobian, at)
	fmt.Printf("%.4g\n%.4g\n", value, jacobian.RawRowView(0))
	// Output:
	// [46 60 2 -4]
	// [20.4 7.2 1 0]
}

// Plain gorgonia nodes work everywhere.
func ExampleGradient() {
	g := gorgonia.NewGraph()
	x := gorgonia.NewScalar(g, gorgonia.Float64, gorgonia.WithName("x"), gorgonia.WithValue(5.0))
	op, err := ad.Gradient(gorgonia.Must(gorgonia.Cube(x)), x)
	if err != nil {
		log.Fatal(err)
	}
	value, one := []float64{0}, []float64{1}
	for _, dirs := range [][][]float64{{}, {one}, {one, one}} {
		op.Derivative(value, op.Start(), dirs...)
		fmt.Println(value[0])
	}
	// Output:
	// 75
	// 30
	// 6
}

// Two firms choose their outputs, and share a capacity.
func ExampleOperator_Constrain() {
	g := gorgonia.NewGraph()
	q1, q2 := ad.Input(g, "q1"), ad.Input(g, "q2")
	margin := ad.Number(12).Sub(q1).Sub(q2)
	game, err := ad.Game(ad.Player{Loss: q1.Mul(margin).Neg(), Vars: q1}, ad.Player{Loss: q2.Mul(margin).Neg(), Vars: q2})
	if err != nil {
		log.Fatal(err)
	}
	op, err := game.Constrain(ad.AtMostZero("capacity", q1.Add(q2).Shift(-6)))
	if err != nil {
		log.Fatal(err)
	}
	value := make([]float64, op.Dim())
	op.Eval(value, []float64{3, 3, 2})
	fmt.Println(op.Blocks()[2].Name, value[:2])
	// Output: capacity [-1 -1]
}

// A penalty on the gradient of a critic in its input.
func ExampleExpr_Grad() {
	g := gorgonia.NewGraph()
	w, x := ad.Input(g, "w", 2), ad.Data(g, "x", []float64{1, 2})
	penalty := w.Dot(x).Grad(x).Norm().Shift(-1).Square()
	f, err := ad.Compile(ad.Group(penalty, penalty.Grad(w)), w)
	if err != nil {
		log.Fatal(err)
	}
	value := make([]float64, f.Len())
	f.Eval(value, []float64{3, 4})
	fmt.Printf("%.4g\n", value)
	// Output: [16 4.8 6.4]
}

func ExampleDefine() {
	atan := ad.Define("atan", math.Atan, func(x ad.Expr) ad.Expr { return x.Square().Shift(1).Pow(-1) })
	x := ad.Input(gorgonia.NewGraph(), "x", 40)
	op, err := ad.New(atan(x).Mul(x.Sum()), x)
	if err != nil {
		log.Fatal(err)
	}
	sparsity, _ := op.Sparsity()
	fmt.Printf("%+v\n", sparsity)
	fmt.Println(ad.Check(op, op.Start(), 4))
	// Output:
	// {Nonzeros:40 Rank:1 Products:3}
	// <nil>
}
