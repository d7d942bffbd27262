// Package fidelity measures how like a table's rows some generated ones are, and
// whether they copy them. Its cost is bounded, but for one pass over the table.
package fidelity

import (
	"math"
	"math/rand/v2"
	"sync"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
)

// The rows that stand for a table: as many as have sampleCells cells, within these limits.
const (
	sampleCells          = 1 << 19
	fewestRows, mostRows = 500, 12_000
)

// The detector is tested on at least so many held-out rows, or else on half of the training rows.
// The samples have the values of that half too, which in a smaller table takes the AUC well below 0.5.
const fewestDetectorTestRows, fewestRowsToHalve = 5, 200

// Scores say how far some rows are from the held-out ones. One that cannot be had is NaN.
type Scores struct {
	// Columns and Pairs are the mean total variation distance between the distributions
	// of one column, and of two: 0 if they are the same, and 1 if they are disjoint.
	Columns, Pairs float64
	// Detector is the AUC of boosted trees that tell the rows from real ones: 0.5 is chance.
	Detector float64
	// Copies is the share of the rows that equal a training row. NearCopies is the share
	// that are at most half as far from one training row as from any other.
	Copies, NearCopies float64
}

// A Report has the scores of generated rows, beside two yardsticks.
type Report struct {
	Generated Scores
	// Shuffled is for rows that take each cell from another training row.
	Shuffled Scores
	// Real is for training rows. Its Copies are those of held-out rows, and its
	// NearCopies those of each training row among the others.
	Real Scores
	// DetectorError is the standard error of an AUC near 0.5.
	DetectorError float64
	// Memorised says that the generated rows copy training rows far more than real ones do.
	Memorised bool
	// Unlearnt says that they are easily told from real rows, and no better than shuffled ones.
	Unlearnt bool
}

// RowsNeeded returns the number of generated rows that [Measure] takes for a table.
func RowsNeeded(t *mixed.Table) int {
	return 2 * min(max(sampleCells/len(t.Columns), fewestRows), mostRows, max(t.Len(), distanceRows/2))
}

// Measure scores generated rows, of which there must be [RowsNeeded]. If held is nil,
// the training rows stand in for the held-out ones.
func Measure(training, held, generated *mixed.Table) *Report {
	rng := rand.New(rand.NewPCG(0, 0))
	half := generated.Len() / 2
	pool := sample(training, 3*half, rng)
	n := min(pool.Len(), half)
	known := slice(pool, 0, n)
	// The detector is tested on rows that it has not seen.
	reference, detectorKnown, detectorHeld := known, slice(known, 0, n/2), slice(known, n/2, n)
	if held != nil {
		reference = sample(held, half, rng)
		detectorKnown, detectorHeld = known, reference
	} else if n < fewestRowsToHalve {
		detectorHeld = slice(known, 0, 0)
	}
	margins, near := newMargins(known, reference, rng), newNeighbours(training)
	score := func(all *mixed.Table) (s Scores) {
		rows, more := slice(all, 0, half), slice(all, half, 2*half)
		s.Columns, s.Pairs = margins.errors(slice(rows, 0, n))
		s.Detector = detectorAUC(detectorKnown, slice(rows, 0, detectorKnown.Len()), detectorHeld, more)
		s.Copies, s.NearCopies = copies(rows, training), near.share(rows)
		return s
	}
	shuffled := shuffle(training, 2*half, rng)

	nan := math.NaN()
	r := &Report{Real: Scores{nan, nan, nan, nan, nan}, DetectorError: aucError(detectorHeld.Len(), half)}
	var work sync.WaitGroup
	work.Go(func() { r.Generated = score(generated) })
	work.Go(func() { r.Shuffled = score(shuffled) })
	r.Real.NearCopies = near.shareAmongThemselves()
	if third := pool.Len() / 3; held != nil {
		r.Real.Columns, r.Real.Pairs = margins.errors(known)
		r.Real.Detector = detectorAUC(slice(pool, 0, third), slice(pool, third, 2*third), reference, slice(pool, 2*third, pool.Len()))
		r.Real.Copies = copies(reference, training)
	}
	work.Wait()
	// In one or two columns, any likely row is near a training row.
	usualNear := max(r.Real.NearCopies, r.Shuffled.NearCopies)
	r.Memorised = farMore(r.Generated.Copies, r.Real.Copies, reference.Len()) || farMore(r.Generated.NearCopies, usualNear, near.queries)
	r.Unlearnt = r.noBetterThanShuffled()
	return r
}

func (r *Report) noBetterThanShuffled() bool {
	const easyAUC, closeAUC, closePairs = 0.6, 0.02, 0.005
	g, s := r.Generated, r.Shuffled
	better := s.Pairs - max(closePairs, (s.Pairs-r.Real.Pairs)/4) // random weights tie columns together a little, by luck
	return g.Detector > max(easyAUC+2*r.DetectorError, s.Detector-closeAUC) && !(g.Pairs < better)
}

// farMore reports whether a share exceeds the usual one, as n rows gave it, by a tenth
// of the rows and by two standard errors more.
func farMore(share, usual float64, n int) bool {
	const excess = 0.1
	p := (usual*float64(n) + 1) / float64(n+2) // Laplace's estimate, whose variance is never zero
	return share > usual+excess+2*math.Sqrt(p*(1-p)/float64(n))
}

// sample returns at most n of the rows, in a random order.
func sample(t *mixed.Table, n int, rng *rand.Rand) *mixed.Table {
	return t.Pick(rng.Perm(t.Len())[:min(n, t.Len())])
}

// slice returns a view of some rows.
func slice(t *mixed.Table, from, to int) *mixed.Table {
	part := &mixed.Table{Columns: t.Columns}
	for _, values := range t.Values {
		part.Values = append(part.Values, values[from:to])
	}
	return part
}

// shuffle returns n rows with t's columns, and nothing of what ties them together. Cells are drawn with
// replacement: if each column had exactly the data's values, a tree would find no first split.
func shuffle(t *mixed.Table, n int, rng *rand.Rand) *mixed.Table {
	shuffled := &mixed.Table{Columns: t.Columns}
	for _, values := range t.Values {
		column := make([]float64, n)
		for i := range column {
			column[i] = values[rng.IntN(len(values))]
		}
		shuffled.Values = append(shuffled.Values, column)
	}
	return shuffled
}
