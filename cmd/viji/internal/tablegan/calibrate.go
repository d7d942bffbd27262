package tablegan

import (
	"fmt"
	"math"
	"math/rand/v2"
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

	maxFactor = 1e12 // on an option's odds, from one parent
)

// A calibration gives a column the data's distribution, and a choice also that beside
// each of its parents. A GAN ranks rows well, but thins out the tails, would lose a flag
// that is set in one row of a hundred, and makes a few wives male.
type calibration struct {
	// factors on the odds of the options: a row for all, and then one for each state of each parent.
	factors []float64
	ranks   []float64 // the share of the generated scores below each knot
}

// The tensors that hold the calibration of column j.
func factorsTensor(j int) string { return fmt.Sprint("factors.", j) }
func ranksTensor(j int) string   { return fmt.Sprint("ranks.", j) }

// odds appends those of a choice's options in a row of the generator's outputs, as in training.
func (e *encoding) odds(dst, output []float64, shape gan.RowShape) []float64 {
	dst = append(dst, shape.Choices[e.choice]...)
	logits := dst[len(dst)-e.options():]
	floats.Add(logits, output[e.option:][:len(logits)])
	top := floats.Max(logits)
	for k, logit := range logits {
		logits[k] = math.Exp(max(logit-top, gan.MinLogit))
	}
	return dst
}

// reweigh multiplies odds by factors, and makes them probabilities.
func reweigh(p, factors []float64) {
	sum := 0.0
	for k, factor := range factors[:len(p)] {
		p[k] *= factor
		sum += p[k]
	}
	floats.Scale(1/sum, p)
}

// pick returns the option on which a uniform number falls.
func pick(p []float64, draw float64) (option int) {
	for left := draw - p[0]; left >= 0 && option < len(p)-1; left -= p[option] {
		option++
	}
	return option
}

// calibrate adds each column's calibration to a checkpoint. If its generator cannot run, they change nothing.
func (p *Plan) calibrate(d gan.Design, at *train.Checkpoint) {
	const fewestRows, mostValues = 1 << 13, 1 << 22
	width := p.shape.Width()
	n := min(max(mostValues/width, fewestRows), calibrationRows)
	if at.Step == 0 {
		n = fewestRows // this one is soon replaced
	}
	outputs := make([]float64, 0, n*width)
	err := gan.Generate(d, width, at.Average, n, calibrationSeed, func(some, _ []float64) error {
		outputs = append(outputs, some...)
		return nil
	})
	if err != nil || kernel.HasNaN(outputs) {
		n, outputs = 0, nil
	}
	states, rng := make([][]uint16, len(p.Encodings)), rand.New(rand.NewPCG(calibrationSeed, gan.ChoiceStream))
	for _, j := range drawOrder(p.Encodings) {
		e, count := &p.Encodings[j], max(1, p.Encodings[j].options())
		var c calibration
		chances := make([]float64, 0, n*count)
		if e.choice < 0 {
			chances = slices.Repeat([]float64{1}, n)
		} else {
			for output := range slices.Chunk(outputs, width) {
				chances = e.odds(chances, output, p.shape)
			}
			c.factors = p.fitFactors(j, chances, states)
			at.Extra[factorsTensor(j)] = train.Tensor{Shape: []int{len(c.factors) / count, count}, Data: c.factors}
		}
		if e.Rest != nil {
			var h histogram
			for i := range n {
				h.add(outputs[i*width+e.score], chances[(i+1)*count-1])
			}
			c.ranks = ranksOf(&h)
			at.Extra[ranksTensor(j)] = train.Tensor{Shape: []int{knotCount}, Data: c.ranks}
		}
		states[j] = make([]uint16, n)
		for i := range n {
			states[j][i] = uint16(e.state(pick(chances[i*count:][:count], rng.Float64()), c.rank(e, outputs[i*width:])))
		}
	}
}

func ranksOf(h *histogram) []float64 {
	ranks := h.ranks()
	for knot, rank := range ranks {
		if math.IsNaN(rank) {
			ranks[knot] = distuv.UnitNormal.CDF(scoreAt(float64(knot)))
		}
	}
	return ranks
}

// fitFactors calibrates the choice of column j by iterative proportional fitting. It
// turns each generated row's odds, in chances, into its calibrated probabilities.
func (p *Plan) fitFactors(j int, chances []float64, states [][]uint16) []float64 {
	const pairRounds, rounds = 10, 20
	e := &p.Encodings[j]
	count, rows := e.options(), 1
	for _, k := range e.Parents {
		rows += p.Encodings[k].states()
	}
	factors, totals := slices.Repeat([]float64{1}, rows*count), e.shares()
	floats.Scale(float64(p.rows), totals)
	for row := range slices.Chunk(chances, count) {
		reweigh(row, factors)
	}
	oneState := make([]uint16, len(chances)/count)
	for round := range rounds {
		fitMargin(factors, chances, oneState, crosstab{totals}, 0)
		for i, at := 0, count; i < len(e.Parents) && round < pairRounds; i++ {
			fitMargin(factors[at:], chances, states[e.Parents[i]], p.crosstabs[j][i], 1)
			at += count * len(p.crosstabs[j][i])
		}
	}
	return factors
}

// fitMargin moves the factors of each state, and the chances with them, so that the
// options get the data's counts there. It adds prior rows to the counts and to what is
// expected without the factor, so that a few rows of data change little.
func fitMargin(factors, chances []float64, states []uint16, data crosstab, prior float64) {
	count := len(data[0])
	sums, changes := make([]float64, len(data)*count), slices.Repeat([]float64{1}, len(data)*count)
	for i, s := range states {
		floats.Add(sums[int(s)*count:][:count], chances[i*count:][:count])
	}
	for s, counts := range data {
		generated := floats.Sum(sums[s*count:][:count])
		if generated == 0 {
			continue
		}
		scale := floats.Sum(counts) / generated
		for k, n := range counts {
			at := s*count + k
			factor := min(max((n+prior)/(scale*sums[at]/factors[at]+prior), 1/maxFactor), maxFactor)
			changes[at], factors[at] = factor/factors[at], factor
		}
	}
	for i, s := range states {
		reweigh(chances[i*count:][:count], changes[int(s)*count:])
	}
}

// rank returns that of the column's score in a row of outputs, if it has one.
func (c calibration) rank(e *encoding, output []float64) float64 {
	if e.Rest == nil {
		return 0
	}
	return interpolate(c.ranks, positionOf(output[e.score]))
}

// loadCalibration reads that of column j, which is drawn after the earlier ones.
func loadCalibration(extra train.Tensors, encodings []encoding, j int, earlier []int) (c calibration, ok bool) {
	e, rows := &encodings[j], 1
	for _, k := range e.Parents {
		if !slices.Contains(earlier, k) {
			return c, false
		}
		rows += encodings[k].states()
	}
	c = calibration{extra[factorsTensor(j)].Data, extra[ranksTensor(j)].Data}
	return c, len(c.factors) == rows*e.options() && (e.Rest == nil || len(c.ranks) == knotCount) && kernel.AllFinite(c.ranks) &&
		!slices.ContainsFunc(c.factors, func(f float64) bool { return !(f >= 1/maxFactor && f <= maxFactor) })
}
