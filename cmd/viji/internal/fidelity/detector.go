package fidelity

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/internal/special"
)

// The detector is gradient boosting on histograms (Ke et al. 2017), with the defaults of
// scikit-learn's HistGradientBoostingClassifier, as that is what users would try.
const (
	trees        = 100
	learningRate = 0.1
	// columnsPerTree bounds the cost of a wide table. Each tree draws its own.
	columnsPerTree = 40
)

// detectorAUC trains boosted trees to tell fake rows from real ones, and tests them on others.
func detectorAUC(realRows, fakeRows, realTest, fakeTest *mixed.Table) float64 {
	if realTest.Len() < fewestDetectorTestRows {
		return math.NaN()
	}
	binnings := newBinnings(mostBins, realRows, fakeRows)
	n, rng := realRows.Len()+fakeRows.Len(), rand.New(rand.NewPCG(0, 0))
	g := newGrower(binnings, binned(binnings, realRows, fakeRows, realTest, fakeTest), n)
	logits := make([]float64, len(g.bins[0]))
	for range trees {
		for i, logit := range logits[:n] {
			p := special.Sigmoid(logit)
			g.terms[i] = sums{gradient: p, hessian: p * (1 - p), rows: 1}
			if i >= realRows.Len() {
				g.terms[i].gradient--
			}
		}
		for _, l := range g.grow(rng.Perm(len(binnings))[:min(len(binnings), columnsPerTree)]) {
			step := -learningRate * l.total.gradient / max(l.total.hessian, leastHessian)
			for _, i := range slices.Concat(l.rows, l.testRows) {
				logits[i] += step
			}
		}
	}
	return auc(logits[n:][:realTest.Len()], logits[n+realTest.Len():])
}

// auc returns the chance that a positive scores above a negative, with half of the ties. It sorts both.
func auc(negatives, positives []float64) float64 {
	slices.Sort(negatives)
	slices.Sort(positives)
	sum, below, upTo := 0, 0, 0
	for _, p := range positives {
		for below < len(negatives) && negatives[below] < p {
			below++
		}
		for upTo < len(negatives) && negatives[upTo] <= p {
			upTo++
		}
		sum += below + upTo
	}
	return float64(sum) / float64(2*len(negatives)*len(positives))
}

// aucError is the standard deviation of the AUC of scores that tell nothing (Mann and Whitney 1947).
func aucError(negatives, positives int) float64 {
	return math.Sqrt(float64(negatives+positives+1) / (12 * float64(negatives) * float64(positives)))
}
