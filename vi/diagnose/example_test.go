package diagnose_test

import (
	"context"
	"fmt"
	"log"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/diagnose"
	"github.com/viji-go/viji/vi/set"
)

// F(x) = x − Σx is not monotone on R³, but it is on a simplex, where Σx is constant.
func ExampleProbe() {
	x := ad.Input(gorgonia.NewGraph(), "x", 3)
	f, err := ad.New(x.Sub(x.Sum()), x)
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range []set.Set{nil, set.Simplex(3, 1)} {
		found, err := diagnose.Probe(context.Background(), f, s, f.Start())
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("least curvature %.1f\n", found.Curvature)
	}
	// Output:
	// least curvature -2.0
	// least curvature 1.0
}

// The loss −x₀x₁ has no slope at 0, but it falls when both entries rise.
func ExampleFindGain() {
	x := ad.Input(gorgonia.NewGraph(), "x", 2)
	f, err := ad.Gradient(x.At(0).Mul(x.At(1)).Neg(), x)
	if err != nil {
		log.Fatal(err)
	}
	gain, err := diagnose.FindGain(context.Background(), f, set.NonNegative(2), []float64{0, 0}, vi.DefaultTol)
	fmt.Printf("%+v %v\n", gain, err)
	// Output: &{Player:0 OffBounds:true} <nil>
}
