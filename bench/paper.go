package bench

import (
	"github.com/viji-go/viji/problems"
	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi"
)

// Paper returns the experiment of Agafonov et al. (2024): six methods on the
// cubic problem with d = 50 and ρ = 0.001. Multisecant VIQA and the default
// solver run beside them, with no constants.
//
// The paper's VIQA runs take η = 1. With the η = 10 of the paper's theorems they
// fall behind extragradient.
func Paper() (Experiment, error) {
	const rho = 1e-3
	cubic, err := problems.Cubic(50, rho)
	if err != nil {
		return Experiment{}, err
	}
	viqa := func(delta float64, update qn.Update, pairs qn.Pairs) vi.VIQA {
		return vi.VIQA{L: rho, Delta: delta, J0: delta, Eta: 1, Memory: 20, Update: update, Pairs: pairs}
	}
	return Experiment{
		Title:    "The cubic bilinear problem, d = 50, ρ = 0.001",
		Problems: []*problems.Problem{cubic},
		Settings: vi.Settings{MaxIterations: 100_000, RunToLimit: true},
		Methods: []Method{
			{Name: "eg", Method: vi.Extragradient{Step: 0.5}},
			{Name: "perseus1", Method: vi.Perseus{Order: 1, L: 0.2334}},
			{Name: "perseus2", Method: vi.Perseus{Order: 2, L: 1e-4}, Settings: &vi.Settings{MaxIterations: 1000, RunToLimit: true}},
			{Name: "viqa-broyden", Method: viqa(0.4, qn.Broyden, qn.History)},
			{Name: "viqa-damped", Method: viqa(0.22, qn.Damped, qn.History)},
			{Name: "viqa-damped-jvp", Method: viqa(0.22, qn.Damped, qn.Sampled)},
			{Name: "viqa-multisecant", Method: vi.VIQA{Update: qn.Multisecant}, Settings: &vi.Settings{Tol: 1e-14, MaxIterations: 100_000}},
			{Name: "adaptive", Settings: &vi.Settings{Tol: 1e-14}},
		},
	}, nil
}
