package chart

import (
	"bytes"
	"encoding/xml"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/plot"
)

func saved(t *testing.T, name string, charts ...Chart) []byte {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, Save(path, charts...))
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return data
}

func TestFormats(t *testing.T) {
	c := Chart{Title: "δ ≤ 1", Series: []Series{{Name: "a", X: []float64{1, 2}, Y: []float64{3, 1}}}}
	for name, magic := range map[string]string{"a.png": "\x89PNG", "a.SVG": "<?xml", "a.pdf": "%PDF"} {
		require.True(t, bytes.HasPrefix(saved(t, name, c, c, c), []byte(magic)), name)
	}
	require.ErrorContains(t, CheckPath("a.bmp"), ".png, .svg or .pdf")
	c.Series[0].Y = nil
	require.ErrorContains(t, Save(filepath.Join(t.TempDir(), "a.svg"), c), "2 x and 0 y")
}

func TestAwkwardDataAndNamesStillMakeValidSVG(t *testing.T) {
	const name = `<b>&"x"`
	for _, y := range [][]float64{
		{}, {0}, {5, 5}, {1, 1 + 1e-15}, {-1, 0}, {math.NaN(), math.Inf(1)}, {-1e308, 1e308}, {5e-324, 1e299}, {5e-324, 1e-323},
	} {
		for _, log := range []bool{false, true} {
			c := Chart{Title: "bell\a", X: Axis{Log: log}, Y: Axis{Log: log}, Series: []Series{{Name: name, X: y, Y: y}}}
			data := saved(t, "a.svg", c)
			var svg struct {
				Text []string `xml:"g>text"`
			}
			require.NoError(t, xml.Unmarshal(data, &svg))
			require.Contains(t, svg.Text, name)
			require.NotContains(t, string(data), "NaN", "%v", y)
		}
	}
}

func TestTickLabels(t *testing.T) {
	labels := func(ticks []plot.Tick) (all []string) {
		for _, tick := range ticks {
			if tick.Label != "" {
				all = append(all, tick.Label)
			}
		}
		return all
	}
	require.Equal(t, []string{"1e-8", "1e-6", "1e-4", "1e-2", "1", "1e2"}, labels(decades(1e-9, 100)))
	require.Equal(t, []string{"0", "0.1", "0.2", "0.3", "0.4"}, labels(roundNumbers(-0.01, 0.45)))
}

func TestEveryFinitePointIsDrawn(t *testing.T) {
	for _, y := range [][]float64{{1, 1e301, math.MaxFloat64}, {1.1e308, 1.2e308, 1.3e308}, {5e-324, 1e-310, 1e-305}} {
		for _, log := range []bool{false, true} {
			series := Series{X: []float64{1, 2, 3}, Y: y, Style: Points}
			svg := saved(t, "a.svg", Chart{Y: Axis{Label: "y", Log: log}, Series: []Series{series}})
			require.NotRegexp(t, "NaN|Inf", string(svg))
			require.Equal(t, !log, bytes.Contains(svg, []byte("y / 1e")))
			require.Equal(t, 3, bytes.Count(svg, []byte("fill:#0072B2")), "%v, log %v", y, log)
		}
	}
}
