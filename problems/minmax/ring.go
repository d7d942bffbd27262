package minmax

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/gan"
)

const (
	ringModes  = 8
	ringRadius = 2
	ringSigma  = 0.05
)

// Ring is a GAN that learns eight Gaussians of σ = 0.05 on a circle of radius 2.
// Each network has two hidden layers of 32 with leaky ReLU. The noise has 4
// entries and a batch 64 samples, and the loss is non-saturating, with an R1
// penalty of weight 0.1.
type Ring struct {
	Game
	generator *gan.Generator
}

// NewRing returns the ring with initial weights from the seed.
func NewRing(seed uint64) (*Ring, error) {
	design := gan.DefaultDesign(2)
	networks, err := gan.New(design, 2, seed, drawRing)
	if err != nil {
		return nil, err
	}
	generator, err := gan.NewGenerator(design, 2)
	if err != nil {
		return nil, err
	}
	return &Ring{Game{networks.Problem, networks.Start}, generator}, nil
}

var ringCenters = func() (centers [ringModes][2]float64) {
	for k := range centers {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / ringModes)
		centers[k] = [2]float64{ringRadius * cos, ringRadius * sin}
	}
	return centers
}()

func drawRing(dst []float64, rng *rand.Rand) {
	for i := 0; i < len(dst); i += 2 {
		c := ringCenters[rng.IntN(ringModes)]
		dst[i], dst[i+1] = c[0]+ringSigma*rng.NormFloat64(), c[1]+ringSigma*rng.NormFloat64()
	}
}

// Sample returns n points, as rows, from the generator in the weights x.
func (r *Ring) Sample(x []float64, n int, seed uint64) (*mat.Dense, error) {
	if len(x) != len(r.Start) || n < 1 {
		return nil, fmt.Errorf("minmax: cannot draw %d samples from %d weights; the ring has %d", n, len(x), len(r.Start))
	}
	points, err := r.generator.Sample(x, n, seed)
	if err != nil {
		return nil, err
	}
	return mat.NewDense(n, 2, points), nil
}

// RingScore says how well points match the [Ring].
type RingScore struct {
	// Near is the share of the points within 3σ of a centre: 0.99 for true samples.
	Near float64
	// Modes is the number of centres that have 2% of the points near them.
	Modes int
	// Distance is the sliced Wasserstein-1 distance to the ring, over 32 directions.
	Distance float64
}

// ScoreRing scores the rows of a matrix with two columns.
func ScoreRing(points mat.Matrix) RingScore {
	n, columns := points.Dims()
	if columns != 2 {
		panic(mat.ErrShape)
	}
	var score RingScore
	truth := normal(make([]float64, 2*1024*ringModes), rand.New(rand.NewPCG(0, 0)))
	for i, noise := range truth {
		truth[i] = ringCenters[i/2%ringModes][i%2] + ringSigma*noise
	}
	score.Distance = gan.Distance(mat.DenseCopyOf(points).RawMatrix().Data, truth, 2)
	for _, c := range ringCenters {
		share := 0.0
		for i := range n {
			if math.Hypot(points.At(i, 0)-c[0], points.At(i, 1)-c[1]) < 3*ringSigma {
				share += 1 / float64(n)
			}
		}
		score.Near += share
		if share >= 0.02 {
			score.Modes++
		}
	}
	return score
}
