package tablegan

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/internal/chart"
	"github.com/viji-go/viji/internal/gan"
)

const (
	fitRows     = 8192 // generated, and at most as many of the data
	plottedRows = 1000
	maxCharts   = 4
)

// Fit compares a run's rows with the data's, in the columns that are not constant.
type Fit struct {
	// GAN and Gaussian are the [gan.Distance] from the data, in standard deviations,
	// of the generator and of one fitted Gaussian.
	GAN, Gaussian float64

	names           []string
	data, generated [][]float64 // by column
	discrete        []bool
}

// Fit measures the averaged generator against t, the table that it learnt, in the
// numbers and dates that have no gaps.
func (s *Saved) Fit(t *mixed.Table) (*Fit, error) {
	sampler, err := s.Sampler(0)
	generated := make([][]float64, len(t.Columns))
	for err == nil && len(generated[0]) < fitRows {
		var rows *mixed.Table
		if rows, _, err = sampler.Next(); err == nil {
			for j, values := range rows.Values {
				generated[j] = append(generated[j], values...)
			}
		}
	}
	if err != nil {
		return nil, err
	}
	picked := t.Pick(rand.New(rand.NewPCG(0, gan.FitStream)).Perm(t.Len())[:min(t.Len(), fitRows)])
	f := new(Fit)
	var scales []standardizer
	for j, all := range t.Values {
		if !t.Columns[j].Ordered() || !(slices.Min(all) < slices.Max(all)) || slices.ContainsFunc(generated[j], math.IsNaN) {
			continue
		}
		f.names, scales = append(f.names, mixed.Label(t.Columns, j)), append(scales, newStandardizer(all))
		f.discrete = append(f.discrete, len(newTally(picked.Values[j]).values) <= fewNumbers)
		f.data, f.generated = append(f.data, picked.Values[j]), append(f.generated, generated[j])
	}
	if width := len(scales); width > 0 {
		data := standardized(f.data, scales)
		f.GAN, f.Gaussian = gan.Distance(data, standardized(f.generated, scales), width), gan.GaussianDistance(data, width)
	}
	return f, nil
}

// A standardizer gives values mean 0 and deviation 1. It works in units of a
// power of two, so that their squares stay in range.
type standardizer struct {
	exponent        int
	mean, deviation float64
}

func newStandardizer(values []float64) (z standardizer) {
	_, z.exponent = math.Frexp(floats.Norm(values, math.Inf(1)))
	scaled := make([]float64, len(values))
	for i, v := range values {
		scaled[i] = math.Ldexp(v, -z.exponent)
	}
	z.mean, z.deviation = stat.PopMeanStdDev(scaled, nil)
	return z
}

func (z standardizer) score(v float64) float64 {
	return (math.Ldexp(v, -z.exponent) - z.mean) / z.deviation
}

// standardized joins columns into a row-major table of scores.
func standardized(columns [][]float64, scales []standardizer) []float64 {
	rows := make([]float64, len(columns)*len(columns[0]))
	for j, values := range columns {
		for i, v := range values {
			rows[i*len(columns)+j] = scales[j].score(v)
		}
	}
	return rows
}

// Poor reports whether the generator is so much worse than the Gaussian that it
// has collapsed, or has hardly begun to learn.
func (f *Fit) Poor() bool { return f.GAN > f.Gaussian+0.1 }

// Plot draws real and generated rows, for the first few pairs of columns. A
// column left over gets its cumulative distribution.
func (f *Fit) Plot(path string) error {
	var charts []chart.Chart
	for j := 0; j < len(f.names) && len(charts) < maxCharts; j += 2 {
		c := chart.Chart{X: chart.Axis{Label: f.names[j]}}
		if j+1 < len(f.names) {
			data, generated := chart.Series{Name: "real", Style: chart.Points}, chart.Series{Name: "generated", Style: chart.Points}
			c.X.Label, data.X, generated.X = f.dots(j)
			c.Y.Label, data.Y, generated.Y = f.dots(j + 1)
			c.Series = []chart.Series{data, generated}
		} else {
			c.Y.Label = "share of rows up to this value"
			c.Series = []chart.Series{cumulative("real", f.data[j]), cumulative("generated", f.generated[j])}
		}
		charts = append(charts, c)
	}
	if charts == nil {
		charts = []chart.Chart{{Title: "Every column is constant"}}
	}
	return chart.Save(path, charts...)
}

// dots returns column j's label and its coordinates in a cloud. Those of a
// discrete column are scattered about their level, or one dot would hide all others.
func (f *Fit) dots(j int) (label string, data, generated []float64) {
	n := min(len(f.data[j]), plottedRows)
	label, all := f.names[j], slices.Concat(f.data[j][:n], f.generated[j][:plottedRows])
	levels := slices.Compact(slices.Sorted(slices.Values(all)))
	if f.discrete[j] && len(levels) > 1 {
		reach, rng := math.Inf(1), rand.New(rand.NewPCG(uint64(j), gan.FitStream))
		for i, level := range levels[1:] {
			reach = min(reach, level/4-levels[i]/4)
		}
		for i := range all {
			all[i] += reach * (2*rng.Float64() - 1)
		}
		label += " (jittered)"
	}
	return label, all[:n], all[n:]
}

func cumulative(name string, values []float64) chart.Series {
	s := chart.Series{Name: name}
	for i, v := range slices.Sorted(slices.Values(values)) {
		s.X, s.Y = append(s.X, v, v), append(s.Y, float64(i)/float64(len(values)), float64(i+1)/float64(len(values)))
	}
	return s
}
