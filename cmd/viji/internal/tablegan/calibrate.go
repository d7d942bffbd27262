package tablegan

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/viji-go/viji/internal/gan"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/train"
)

const (
	calibrationRows = 1 << 16
	calibrationSeed = math.MaxUint64 // not that of the rows by which the run is judged

	// What a run adds to its checkpoints.
	weightsTensor = "option-weights"
	ranksTensor   = "ranks"
)

// A calibration gives each column alone the data's distribution. A GAN ranks rows well,
// but thins out the tails, and would lose a flag that is set in one row of a hundred.
type calibration struct {
	weights []float64 // a factor on the odds of each option
	ranks   []float64 // for each score, the share of the generated ones below each knot
}

// odds turns the generator's outputs for the options of a choice into their odds, as in training.
func odds(outputs, logShares []float64) {
	for k, y := range outputs {
		outputs[k] = math.Exp(min(max(y+logShares[k], -gan.MaxLogit), gan.MaxLogit))
	}
}

// calibrate fits a calibration to a generator's weights. If that cannot run, it changes nothing.
func calibrate(d gan.Design, shape gan.RowShape, weights train.Tensors) calibration {
	const fewestRows, mostValues = 1 << 13, 1 << 22
	width, scores := shape.Width(), len(shape.Scores)
	n := min(max(mostValues/width, fewestRows), calibrationRows)
	rows := make([]float64, 0, n*width)
	err := gan.Generate(d, width, weights, n, calibrationSeed, func(some, _ []float64) error {
		rows = append(rows, some...)
		return nil
	})
	if err != nil || kernel.HasNaN(rows) {
		rows = nil
	}
	var c calibration
	at := scores
	for _, logShares := range shape.Choices {
		c.weights = append(c.weights, fitWeights(rows, width, at, logShares)...)
		at += len(logShares)
	}
	for k, gate := range shape.Scores {
		var h histogram
		for row := range slices.Chunk(rows, width) {
			chance := 1.0
			if gate >= 0 {
				chance = row[gate]
			}
			h.add(row[k], chance)
		}
		ranks := h.ranks()
		for knot, rank := range ranks {
			if math.IsNaN(rank) {
				ranks[knot] = distuv.UnitNormal.CDF(scoreAt(float64(knot)))
			}
		}
		c.ranks = append(c.ranks, ranks...)
	}
	return c
}

// fitWeights returns the factors with which the options of one choice, from the place
// at in each row, get their shares. It leaves their probabilities in the rows.
func fitWeights(rows []float64, width, at int, logShares []float64) []float64 {
	const rounds, maxFactor = 30, 1e12
	n := len(logShares)
	weights, sums, all := slices.Repeat([]float64{1}, n), make([]float64, n), make([]float64, 0, len(rows)/width*n)
	for row := range slices.Chunk(rows, width) {
		all = append(all, row[at:at+n]...)
		odds(all[len(all)-n:], logShares)
	}
	for round := 0; round < rounds && len(all) > 0; round++ { // iterative proportional fitting
		clear(sums)
		for own := range slices.Chunk(all, n) {
			floats.AddScaled(sums, 1/floats.Dot(own, weights), own)
		}
		for k, sum := range sums {
			weights[k] = min(max(math.Exp(logShares[k])*float64(len(all)/n)/sum, 1/maxFactor), maxFactor)
		}
	}
	for i := range len(all) / n {
		p := floats.MulTo(rows[i*width+at:][:n], all[i*n:][:n], weights)
		floats.Scale(1/floats.Sum(p), p)
	}
	return weights
}

func (c calibration) addTo(extra train.Tensors) {
	if c.weights != nil {
		extra[weightsTensor] = train.Tensor{Shape: []int{len(c.weights)}, Data: c.weights}
	}
	if c.ranks != nil {
		extra[ranksTensor] = train.Tensor{Shape: []int{len(c.ranks) / knotCount, knotCount}, Data: c.ranks}
	}
}

// rank returns that of a generated score.
func (c calibration) rank(k int, score float64) float64 {
	return interpolate(c.ranks[k*knotCount:][:knotCount], positionOf(score))
}

func (c calibration) valid(shape gan.RowShape) bool {
	return len(c.ranks) == len(shape.Scores)*knotCount && len(c.weights) == shape.Width()-len(shape.Scores) &&
		kernel.AllFinite(c.ranks) && kernel.AllFinite(c.weights) && !slices.ContainsFunc(c.weights, func(w float64) bool { return w <= 0 })
}
