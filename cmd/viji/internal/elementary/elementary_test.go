package elementary

import (
	"maps"
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
)

func TestBothFormsOfAFunctionAgree(t *testing.T) {
	at := []float64{-1.7, -0.3, 0.4, 2.5}
	for name, f := range Functions {
		x := ad.Input(gorgonia.NewGraph(), "x", len(at))
		compiled, err := ad.Compile(f.Build(x), x)
		require.NoError(t, err)
		got := make([]float64, len(at))
		compiled.Eval(got, at)
		for i, v := range at {
			if want := f.Value(v); !math.IsNaN(want) || !math.IsNaN(got[i]) {
				require.InEpsilon(t, want, got[i], 1e-14, "%s(%v)", name, v)
			}
		}
	}
}

func TestAdviceOffersNoFunctionWithAnotherMeaning(t *testing.T) {
	for name, want := range map[string]string{
		"ln": `; did you mean "log"?`, "EXP": `; did you mean "exp"?`, "sqtr": `; did you mean "sqrt"?`, "epx": `; did you mean "exp"?`,
		"gamma": "; write exp(lgamma(x)), for x > 0", "cot": "; write 1/tan(x)", "sinc": "; write sin(x)/x",
		"card": "; write sum(1 for i in SET), in format 2",
		"erfi": "", "erfinv": "", "expm": "", "log3": "", "sind": "", "mod": "", "cov": "", "digamma": "",
	} {
		require.Equal(t, want, Advice(name, maps.Keys(Functions)), name)
	}
}
