package problems_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/problems"
	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi"
)

// methodsFor returns the methods that should solve p: those that estimate their
// constants, and those whose true constants p knows.
func methodsFor(p *problems.Problem) map[string]vi.Method {
	methods := map[string]vi.Method{
		"default":       nil,
		"extragradient": vi.Extragradient{},
		"optimistic":    vi.Optimistic{},
		"golden ratio":  vi.GoldenRatio{},
		"anchored":      vi.Anchored{},
		"mirror-prox":   vi.MirrorProx{},
		"primal-dual":   vi.PrimalDual{},
		"VIJI":          vi.VIJI{},
		"VIJI verified": vi.VIJI{Jacobian: qn.Options{}, Verified: true},
		"VIQA":          vi.VIQA{},
		"VIQA sampled":  vi.VIQA{Pairs: qn.Sampled, Memory: 4},
		"Perseus 1":     vi.Perseus{Order: 1},
	}
	if p.Name != "cubic" {
		methods["VIHI 3"] = vi.VIHI{Order: 3}
	}
	for k, L := range p.Lipschitz {
		if 0 < L && L < math.Inf(1) {
			methods[fmt.Sprintf("Perseus %d, true L", k+1)] = vi.Perseus{Order: k + 1, L: L}
		}
	}
	if p.Set == nil && p.Prox == nil {
		methods["MinMax"] = vi.MinMax{L: p.Lipschitz[1]}
	}
	if p.Mu > 0 {
		methods["restarted"] = vi.Restarted{Mu: p.Mu, L: p.Lipschitz[1]}
	}
	return methods
}

func TestEveryMethodSolvesEveryProblem(t *testing.T) {
	const tol = 1e-7
	forEach(t, func(t *testing.T, p *problems.Problem) {
		starts := map[string][]float64{"usual": p.Start, "scattered": around(p.Start, 2, rand.New(rand.NewPCG(5, 6)))}
		for name, method := range methodsFor(p) {
			for kind, start := range starts {
				t.Run(name+"/"+kind, func(t *testing.T) {
					res, err := vi.Solve(t.Context(), p.Problem, start, &vi.Settings{Tol: tol}, method)
					require.NoError(t, err)
					require.LessOrEqual(t, residual(p, res.X), tol+1e-13)
					require.InDeltaSlice(t, project(p, res.X), res.X, 1e-12)
					if len(p.Solutions) > 0 {
						require.Less(t, p.Distance(res.X), 1e-4)
					}
				})
			}
		}
	})
}

// The obstacle problem has no closed form, so projected Gauss-Seidel stands in.
func TestObstacleAgreesWithGaussSeidel(t *testing.T) {
	const k, h = 15, 1.0 / 16
	var u [k + 2][k + 2]float64
	for range 2000 {
		for i := 1; i <= k; i++ {
			for j := 1; j <= k; j++ {
				s := math.Sin(9.2*h*float64(i)) * math.Sin(9.3*h*float64(j))
				u[i][j] = max(s*s*s, min(s*s+0.02, (u[i-1][j]+u[i+1][j]+u[i][j-1]+u[i][j+1]+h*h)/4))
			}
		}
	}
	p := must(problems.Obstacle(k))
	res, err := vi.Solve(t.Context(), p.Problem, p.Start, &vi.Settings{Tol: 1e-12}, nil)
	require.NoError(t, err)
	for i := range k {
		require.InDeltaSlice(t, u[i+1][1:k+1], res.X[i*k:(i+1)*k], 1e-10)
	}
}

func ExampleBraess() {
	p, err := problems.Braess()
	if err != nil {
		panic(err)
	}
	res, err := vi.Solve(context.Background(), p.Problem, p.Start, nil, nil)
	if err != nil {
		panic(err)
	}
	fmt.Printf("flows %.3f\n", res.X)
	// Output: flows [2.000 2.000 2.000]
}
