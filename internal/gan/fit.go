package gan

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/viji-go/viji/internal/chart"
	"github.com/viji-go/viji/internal/table"
)

const (
	fitRows     = 8192 // generated, and at most as many of the data
	plottedRows = 1000
	maxCharts   = 4
)

// Fit compares a run's rows with the data's, in the columns that are not constant.
type Fit struct {
	// GAN and Gaussian are the [Distance] from the data, in standard deviations,
	// of the generator and of one fitted Gaussian.
	GAN, Gaussian float64

	names           []string
	data, generated [][]float64 // by column
}

// Fit measures the averaged generator against t, the table that it learnt.
func (s *Saved) Fit(t *table.Table) (*Fit, error) {
	var generated []float64
	err := s.Generate(fitRows, 0, func(rows, _ []float64) error {
		generated = append(generated, rows...)
		return nil
	})
	if err != nil {
		return nil, err
	}
	picked := rand.New(rand.NewPCG(0, fitStream)).Perm(t.Rows)[:min(t.Rows, fitRows)]
	f := new(Fit)
	var scales []standardizer
	for j, c := range s.columns {
		if c.constant() {
			continue
		}
		name := fmt.Sprintf("column %d", j+1)
		if s.Names != nil && s.Names[j] != "" {
			name = s.Names[j]
		}
		all, data := columnOf(t.Values, t.Cols, j), make([]float64, len(picked))
		for i, row := range picked {
			data[i] = all[row]
		}
		f.names, scales = append(f.names, name), append(scales, newStandardizer(all))
		f.data, f.generated = append(f.data, data), append(f.generated, columnOf(generated, t.Cols, j))
	}
	if width := len(scales); width > 0 {
		data := standardized(f.data, scales)
		f.GAN, f.Gaussian = Distance(data, standardized(f.generated, scales), width), gaussianDistance(data, width)
	}
	for j, z := range scales {
		f.makeDrawable(j, z.exponent)
	}
	return f, nil
}

// makeDrawable changes the units of a column whose size, 2^exponent, is too
// extreme for the axis of a chart.
func (f *Fit) makeDrawable(j, exponent int) {
	if max(exponent, -exponent) < 300 {
		return
	}
	decade := min(max(int(float64(exponent)*math.Log10(2)), -300), 300)
	f.names[j] += fmt.Sprintf(" / 1e%d", decade)
	floats.Scale(math.Pow10(-decade), f.data[j])
	floats.Scale(math.Pow10(-decade), f.generated[j])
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
			c.Y.Label = f.names[j+1]
			c.Series = []chart.Series{cloud("real", f.data[j:]), cloud("generated", f.generated[j:])}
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

func cloud(name string, columns [][]float64) chart.Series {
	n := min(len(columns[0]), plottedRows)
	return chart.Series{Name: name, X: columns[0][:n], Y: columns[1][:n], Style: chart.Points}
}

func cumulative(name string, values []float64) chart.Series {
	s := chart.Series{Name: name}
	for i, v := range slices.Sorted(slices.Values(values)) {
		s.X, s.Y = append(s.X, v, v), append(s.Y, float64(i)/float64(len(values)), float64(i+1)/float64(len(values)))
	}
	return s
}
