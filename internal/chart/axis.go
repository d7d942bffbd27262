package chart

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// Axis says how one coordinate is drawn. Its range fits the data.
type Axis struct {
	Label string
	Log   bool
	// Floor, on a logarithmic axis, is where smaller values are drawn, zero and
	// negative ones included. If it is zero, those two kinds are left out.
	Floor float64
}

// largest keeps an axis's range and its ticks from overflowing.
const largest = 1e300

// position returns where v is drawn, and whether it is.
func (a Axis) position(v float64) (float64, bool) {
	if !(math.Abs(v) <= largest) {
		return 0, false
	}
	if a.Log {
		v = max(v, a.Floor)
		return v, v >= 1/largest
	}
	return v, true
}

// apply styles an axis whose range is that of the data.
func (a Axis) apply(axis *plot.Axis) {
	axis.Label.Text, axis.Label.TextStyle.Font, axis.Label.Padding = printable(a.Label), sans(10.5), 4
	axis.Tick.Label.Font, axis.Padding = sans(9), 0
	if axis.Min > axis.Max { // no data
		axis.Min, axis.Max = 1, 1
	}
	if a.Log {
		low, high := math.Floor(math.Log10(axis.Min)+1e-9), math.Ceil(math.Log10(axis.Max)-1e-9)
		axis.Min, axis.Max = math.Pow10(int(low)), math.Pow10(int(max(high, low+1)))
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(decades)
		return
	}
	pad, size := 0.03*(axis.Max-axis.Min), max(math.Abs(axis.Min), math.Abs(axis.Max))
	switch {
	case size < 1e-100:
		pad = 1
	case pad < 1e-9*size: // constant, but for rounding
		pad = 0.05 * size
	}
	axis.Min, axis.Max = axis.Min-pad, axis.Max+pad
	axis.Tick.Marker = plot.TickerFunc(roundNumbers)
}

// decades ticks the powers of ten, and labels nine of them at most.
func decades(from, to float64) (ticks []plot.Tick) {
	low, high := int(math.Round(math.Log10(from))), int(math.Round(math.Log10(to)))
	stride := (high-low)/9 + 1
	for e := low; e <= high; e++ {
		tick := plot.Tick{Value: math.Pow10(e)}
		switch {
		case e%stride != 0:
		case e == 0 || e == 1:
			tick.Label = strconv.Itoa(int(tick.Value))
		default:
			tick.Label = "1e" + strconv.Itoa(e)
		}
		ticks = append(ticks, tick)
	}
	return ticks
}

// roundNumbers ticks four to ten multiples of 1, 2 or 5 times a power of ten.
func roundNumbers(from, to float64) (ticks []plot.Tick) {
	step := math.Pow10(int(math.Floor(math.Log10((to - from) / 4))))
	for _, factor := range []float64{5, 2} {
		if (to-from)/(factor*step) >= 4 {
			step *= factor
			break
		}
	}
	for k := int64(math.Ceil(from / step)); float64(k)*step <= to; k++ {
		value := float64(k) * step
		digits := max(6, len(strconv.FormatInt(k, 10))+1)
		ticks = append(ticks, plot.Tick{Value: value, Label: strconv.FormatFloat(value, 'g', digits, 64)})
	}
	return ticks
}
