package face_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/face/facetest"
	"github.com/viji-go/viji/vi/set"
)

const n = 12

func vector() []float64 { return make([]float64, n) }

// The smoothed point is in the set, near the projection, and its change dx for
// a change dz meets Π((I + K)dx − dz) = 0 on the face that comes with it.
func TestSmooth(t *testing.T) {
	for _, kind := range []string{"reals", "orthant", "box", "simplex", "simplices", "mixed"} {
		for seed := range 50 {
			const step = 1e-6
			rng := facetest.Rand(seed)
			s, z, dz := facetest.Set(rng, kind, n), facetest.Normal(rng, n, 1), facetest.Normal(rng, n, 1)
			width, x, p := math.Pow(10, -2*rng.Float64()), vector(), vector()
			var f face.Face
			f.At(nil, z, x)
			face.Smooth(&f, s, 0, x, z, width)
			s.Project(p, x)
			require.InDeltaSlice(t, p, x, 1e-14, kind)
			s.Project(p, z)
			require.LessOrEqual(t, floats.Distance(p, x, 2), math.Sqrt(2*n)*width, kind)

			dx := vector()
			face.Smooth(nil, s, 0, dx, floats.AddScaledTo(vector(), z, step, dz), width)
			face.Smooth(nil, s, 0, p, floats.AddScaledTo(vector(), z, -step, dz), width)
			floats.Scale(0.5/step, floats.SubTo(dx, dx, p))
			for i, k := range f.Curvature {
				dx[i] *= 1 + k
			}
			f.Tangent(floats.SubTo(dx, dx, dz))
			require.InDeltaSlice(t, vector(), dx, 1e-3, kind)
		}
	}
}

func TestInUnitsKeepsThePoints(t *testing.T) {
	for _, kind := range facetest.Kinds {
		for seed := range 20 {
			rng := facetest.Rand(seed)
			s, z, units := facetest.Set(rng, kind, n), facetest.Normal(rng, n, 2), vector()
			for i := range units {
				units[i] = math.Ldexp(1, rng.IntN(21)-10)
			}
			for _, run := range face.AppendCoupled(nil, s, 0) {
				for i := run.Start; i < run.End; i++ {
					units[i] = units[run.Start]
				}
			}
			x, y := vector(), vector()
			s.Project(x, z)
			face.InUnits(s, units).Project(y, floats.DivTo(vector(), z, units))
			require.Equal(t, x, floats.MulTo(y, y, units), kind)
		}
	}
}

func ExampleFace() {
	s, z, x := set.Simplex(3, 1), []float64{1, 0.5, -1}, make([]float64, 3)
	s.Project(x, z)
	var f face.Face
	f.At(s, z, x)
	u := []float64{1, 0, 5}
	f.Tangent(u)
	fmt.Printf("%v %.1f\n", f.Fixed, u)
	// Output: [false false true] [0.5 -0.5 0.0]
}
