package set_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi/internal/face/facetest"
	"github.com/viji-go/viji/vi/set"
)

func project(s set.Set, z []float64) []float64 {
	x := make([]float64, len(z))
	s.Project(x, z)
	return x
}

func minus(a, b []float64) []float64 { return floats.SubTo(make([]float64, len(a)), a, b) }

// forEachSet calls check on many sets of every kind, with a source of points.
func forEachSet(t *testing.T, check func(t *testing.T, s set.Set, point func() []float64)) {
	t.Helper()
	for _, kind := range facetest.Kinds {
		t.Run(kind, func(t *testing.T) {
			for seed := range 200 {
				rng := facetest.Rand(seed)
				s := facetest.Set(rng, kind, 8+rng.IntN(8))
				require.NoError(t, set.Validate(s))
				check(t, s, func() []float64 { return randomPoint(rng, s.Dim()) })
			}
		})
	}
}

func randomPoint(rng *rand.Rand, n int) []float64 {
	x := facetest.Normal(rng, n, math.Pow(10, 2*rng.Float64()-1.5))
	x[0] *= 4 // reaches the inside of a cone and of its polar
	return x
}

func TestProjectionIsIdempotentNonexpansiveAndOptimal(t *testing.T) {
	forEachSet(t, func(t *testing.T, s set.Set, point func() []float64) {
		z := point()
		x := project(s, z)
		require.InDeltaSlice(t, x, project(s, x), 1e-13)
		for range 10 {
			w := point()
			y := project(s, w)
			require.LessOrEqual(t, floats.Distance(x, y, 2), floats.Distance(z, w, 2)+1e-13)
			require.LessOrEqual(t, floats.Dot(minus(z, x), minus(y, x)), 1e-12)
		}
		s.Project(z, z)
		require.Equal(t, x, z, "in place")
	})
}

func TestKnownProjections(t *testing.T) {
	inf := math.Inf(1)
	for name, c := range map[string]struct {
		s       set.Set
		z, want []float64
	}{
		"box":          {set.Box([]float64{0, -inf, 2}, []float64{1, 0, 2}), []float64{3, -5, 0}, []float64{1, -5, 2}},
		"upper only":   {set.Box(nil, []float64{1, 2}), []float64{3, -5}, []float64{1, -5}},
		"ball":         {set.Ball([]float64{1, 1}, 5), []float64{7, 9}, []float64{4, 5}},
		"point":        {set.Ball([]float64{1, 2}, 0), []float64{7, 9}, []float64{1, 2}},
		"simplex":      {set.Simplex(3, 1), []float64{1, 0.5, -1}, []float64{0.75, 0.25, 0}},
		"huge simplex": {set.Simplex(3, 1), []float64{1e300, 1e300, 0}, []float64{0.5, 0.5, 0}},
		"l1":           {set.L1Ball([]float64{0, 0, 1}, 1), []float64{1, -0.5, 1.1}, []float64{0.75, -0.25, 1}},
		"halfspace":    {set.Halfspace([]float64{2, 2}, 2), []float64{2, 1}, []float64{1, 0}},
		"redundant":    {set.Affine(mat.NewDense(2, 2, []float64{1, 1, 3, 3}), []float64{1, 3}), []float64{0, 0}, []float64{0.5, 0.5}},
		"cone":         {set.SecondOrderCone(3), []float64{0, 6, 8}, []float64{5, 3, 4}},
		"polar":        {set.SecondOrderCone(3), []float64{-11, 6, 8}, []float64{0, 0, 0}},
	} {
		assert.InDeltaSlice(t, c.want, project(c.s, c.z), 1e-14, name)
	}
}

func TestDerivativeMatchesDifferences(t *testing.T) {
	forEachSet(t, func(t *testing.T, s set.Set, point func() []float64) {
		const step = 1e-7
		z, v := point(), point()
		ahead := project(s, floats.AddScaledTo(slices.Clone(z), z, step, v))
		want := minus(ahead, project(s, floats.AddScaledTo(slices.Clone(z), z, -step, v)))
		floats.Scale(0.5/step, want)
		got := make([]float64, len(z))
		set.Derivative(got, s, z, v)
		require.InDeltaSlice(t, want, got, 1e-5)
	})
}

func TestMaximizeAndDiameter(t *testing.T) {
	forEachSet(t, func(t *testing.T, s set.Set, point func() []float64) {
		z, best := point(), make([]float64, s.Dim())
		x := project(s, z)
		require.LessOrEqual(t, floats.Distance(x, project(s, point()), 2), set.Diameter(s)+1e-13)
		switch c := point(); set.Maximize(best, s, c) {
		case nil:
			require.InDeltaSlice(t, best, project(s, best), 1e-13)
			floats.Add(c, best)
			require.InDeltaSlice(t, best, project(s, c), 1e-12, "c is normal at the maximiser")
		default:
			require.True(t, math.IsInf(set.Diameter(s), 1))
		}
	})
	dst := make([]float64, 2)
	require.ErrorIs(t, set.Maximize(dst, set.NonNegative(2), []float64{1, -1}), set.ErrUnbounded)
	require.ErrorIs(t, set.Maximize(dst, set.Func(2, set.Reals(2).Project), []float64{1, -1}), set.ErrUnsupported)
	require.NoError(t, set.Maximize(dst, set.Halfspace([]float64{0, 2}, 6), []float64{0, 1}))
	assert.Equal(t, []float64{0, 3}, dst)
	assert.InDelta(t, math.Sqrt(2+4+25), set.Diameter(set.Product(
		set.Simplex(3, 1), set.Ball(dst, 1), set.Box([]float64{0, 0}, []float64{3, 4}))), 1e-14)
}

func TestResidual(t *testing.T) {
	forEachSet(t, func(t *testing.T, s set.Set, point func() []float64) {
		x, f, got := project(s, point()), point(), make([]float64, s.Dim())
		set.Residual(got, s, x, f)
		require.InDeltaSlice(t, minus(x, project(s, minus(x, f))), got, 1e-13)
		f[1] = math.NaN()
		set.Residual(got, s, x, f)
		require.True(t, floats.HasNaN(got))
	})
}

func TestResidualSurvivesHugeNumbers(t *testing.T) {
	got := make([]float64, 2)
	for i, s := range []set.Set{
		set.Reals(2), set.NonNegative(2), set.Ball([]float64{0, 0}, 1e30), set.SecondOrderCone(2), set.Simplex(2, 2e20),
		set.Halfspace([]float64{-1, 0}, 0), set.Func(2, set.NonNegative(2).Project),
	} {
		set.Residual(got, s, []float64{1e20, 1e20}, []float64{-1, 1})
		assert.GreaterOrEqual(t, floats.Norm(got, math.Inf(1)), 1.0, "set %d", i)
	}
	set.Residual(got, set.Simplex(2, 1), []float64{0.5, 0.5}, []float64{1e20, -1e20})
	assert.Equal(t, []float64{0.5, -0.5}, got)
}

func TestInvalidSets(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	for want, s := range map[string]set.Set{
		"index 1":         set.Box([]float64{0, 2}, []float64{1, 1}),
		"NaN":             set.Box([]float64{nan}, nil),
		"+Inf":            set.Box([]float64{inf}, nil),
		"2 upper":         set.Box([]float64{0}, []float64{1, 1}),
		"negative":        set.NonNegative(-1),
		"radius":          set.Ball([]float64{0}, -1),
		"center":          set.L1Ball([]float64{nan}, 1),
		"total":           set.Simplex(2, -1),
		"one entry":       set.Simplex(0, 1),
		"cone":            set.SecondOrderCone(0),
		"never":           set.Halfspace([]float64{0}, -1),
		"row 1":           set.Affine(mat.NewDense(2, 1, []float64{1, 2}), []float64{1, 3}),
		"right-hand":      set.Affine(mat.NewDense(2, 1, nil), nil),
		"factor 1 of the": set.Product(set.Reals(1), set.Simplex(2, nan)),
		"is nil":          set.Product(nil),
		"projection":      set.Func(1, nil),
	} {
		err := set.Validate(s)
		require.ErrorIs(t, err, set.ErrInvalid, want)
		assert.ErrorContains(t, err, want)
	}
	assert.Panics(t, func() { set.Reals(2).Project(make([]float64, 2), nil) })
}

func TestBounds(t *testing.T) {
	lower, upper, ok := set.Bounds(set.Product(set.NonNegative(1), set.Box([]float64{1, 2}, []float64{3, 4})))
	require.True(t, ok)
	assert.Equal(t, []float64{0, 1, 2}, lower)
	assert.Equal(t, []float64{math.Inf(1), 3, 4}, upper)
	_, _, ok = set.Bounds(set.Product(set.NonNegative(1), set.Simplex(2, 1)))
	assert.False(t, ok)
}
