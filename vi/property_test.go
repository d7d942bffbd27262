package vi_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

// solvesRight reports whether a solve converges, and fails the test if it does so
// at a wrong answer.
func solvesRight(t *testing.T, m restated, p vi.Problem, start []float64, settings *vi.Settings, method vi.Method, seed uint64) bool {
	t.Helper()
	res, err := vi.Solve(t.Context(), p, start, settings, method)
	if err != nil {
		if method == nil && settings == nil {
			t.Logf("seed %d: %v", seed, err)
		}
		return false
	}
	return assert.True(t, m.isRight(res.X), "seed %d: converged at %g, not at %g; %v", seed, m.original(res.X), m.answer, res.Warnings)
}

func TestKnownAnswers(t *testing.T) {
	const trials, spread = 100, 5
	for k, family := range families {
		t.Run(family.name, func(t *testing.T) {
			right := 0
			for seed := range uint64(trials) {
				r := rand.New(rand.NewPCG(seed, uint64(k)))
				m := restate(r, family.draw(r), float64(3*(seed%4)))
				if solvesRight(t, m, m.problem(), m.start(r, spread), nil, nil, seed) {
					right++
				}
			}
			assert.GreaterOrEqual(t, right, trials*99/100)
		})
	}
}

func TestKnownAnswersOfLogitDuopolies(t *testing.T) {
	const trials = 100
	right := 0
	for seed := range uint64(trials) {
		r := rand.New(rand.NewPCG(seed, 0))
		m := restate(r, logitPricing(r, 2), 0)
		if solvesRight(t, m, m.problem(), []float64{0, 0}, nil, nil, seed) {
			right++
		}
	}
	assert.Equal(t, trials, right)
}

// Starts of 0 and 1 know nothing of the units.
func TestKnownAnswersFromAStartInOtherUnits(t *testing.T) {
	const trials = 100
	settings := &vi.Settings{MaxIterations: 5000}
	for k, family := range families {
		t.Run(family.name, func(t *testing.T) {
			right := 0
			for seed := range uint64(trials) {
				r := rand.New(rand.NewPCG(seed, uint64(k)))
				m := restate(r, family.draw(r), 9)
				if solvesRight(t, m, m.problem(), slices.Repeat([]float64{float64(seed % 2)}, m.Dim()), settings, nil, seed) {
					right++
				}
			}
			assert.GreaterOrEqual(t, right, trials*99/100)
		})
	}
}

// A method may fail on these, and a first-order one mostly does.
func TestNoMethodConvergesAtAWrongAnswer(t *testing.T) {
	const trials, spread = 12, 30
	settings := &vi.Settings{MaxIterations: 300}
	for k, family := range families {
		t.Run(family.name, func(t *testing.T) {
			for seed := range uint64(trials) {
				r := rand.New(rand.NewPCG(seed, uint64(k)))
				m := restate(r, family.draw(r), float64(3*(seed%4)))
				p, start := m.problem(), m.start(r, spread)
				onlyEval := vi.Problem{F: vi.Func(m.Dim(), m.Eval), Set: p.Set}
				solvesRight(t, m, p, start, settings, vi.VIJI{}, seed)
				for _, method := range []vi.Method{vi.Adaptive{}, vi.VIQA{}, vi.Extragradient{}} {
					solvesRight(t, m, onlyEval, start, settings, method, seed)
				}
			}
		})
	}
}

// The answer is planted as the projection of a far point, to which −F then points.
func TestKnownAnswersOnEverySetInAnyUnits(t *testing.T) {
	const n, trials = 6, 16
	sets := map[string]func(size float64) vi.Set{
		"simplex":    func(size float64) vi.Set { return set.Simplex(n, size) },
		"ball":       func(size float64) vi.Set { return set.Ball(make([]float64, n), size) },
		"large ball": func(size float64) vi.Set { return set.Ball(make([]float64, n), 100*size) },
		"own set":    func(size float64) vi.Set { return set.Func(n, set.Simplex(n, size).Project) },
		"product":    func(size float64) vi.Set { return set.Product(set.Simplex(n-2, size), set.NonNegative(2)) },
		"affine": func(size float64) vi.Set {
			return set.Affine(mat.NewDense(1, n, []float64{1, 2, 3, 4, 5, 6}), []float64{size})
		},
	}
	for name, newSet := range sets {
		for seed := range uint64(trials) {
			r := rand.New(rand.NewPCG(seed, 0))
			size, force := math.Pow(10, between(r, -9, 9)), math.Pow(10, between(r, -12, 12))
			s, far, slope, answer := newSet(size), draws(r, n, -size, size), draws(r, n, 0.3, 3), make([]float64, n)
			s.Project(answer, far)
			f := vi.Func(n, func(dst, x []float64) {
				for i := range dst {
					dst[i] = force / size * (slope[i]*(x[i]-answer[i]) + answer[i] - far[i])
				}
			})
			for _, method := range []vi.Method{vi.Extragradient{Step: 0.2 * size / force}, vi.Adaptive{}} {
				res, err := vi.Solve(t.Context(), vi.Problem{F: f, Set: s}, draws(r, n, 0, size), nil, method)
				if assert.NoError(t, err, "%s, seed %d, %T", name, seed, method) {
					assert.InDeltaSlice(t, answer, res.X, 1e-5*size, "%s, seed %d, %T", name, seed, method)
				}
			}
		}
	}
}
