package chart

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/internal/printable"
)

// Axis says how one coordinate is drawn. Its range fits the data.
type Axis struct {
	Label string
	Log   bool
	// Floor, on a logarithmic axis, is where smaller values are drawn, zero and
	// negative ones included. If it is zero, those two kinds are left out.
	Floor float64
	// Ticks, on a linear axis, take the place of round numbers.
	Ticks []Tick

	decade int // a linear axis is in units of 10^decade
}

// A Tick names a place on an axis.
type Tick struct {
	At    float64
	Label string
}

// leastDecade is the last at full precision. A logarithmic axis ends there.
const leastDecade = -307

// fitted returns a for the given values. Where they are so large or small that a
// linear range or its ticks would leave float64, its unit is a power of ten.
func (a Axis) fitted(values []float64) Axis {
	size := 0.0
	for _, v := range values {
		if kernel.Finite(v) {
			size = max(size, math.Abs(v))
		}
	}
	if !a.Log && size > 0 && (size > 1e100 || size < 1e-100) {
		a.decade = max(int(math.Floor(math.Log10(size))), leastDecade)
		a.Label += " / 1e" + strconv.Itoa(a.decade)
	}
	return a
}

// position returns where v is drawn, and whether it is.
func (a Axis) position(v float64) (float64, bool) {
	if !kernel.Finite(v) {
		return 0, false
	}
	if a.Log {
		v = max(v, a.Floor)
		return max(v, math.Pow10(leastDecade)), v > 0
	}
	return v / math.Pow10(a.decade), true
}

// apply styles an axis whose range is that of the data.
func (a Axis) apply(axis *plot.Axis) {
	axis.Label.Text, axis.Label.TextStyle.Font, axis.Label.Padding = printable.String(a.Label), sans(10.5), 4
	axis.Tick.Label.Font, axis.Padding = sans(9), 0
	if axis.Min > axis.Max { // no data
		axis.Min, axis.Max = 1, 1
	}
	if a.Log {
		low, high := math.Floor(math.Log10(axis.Min)+1e-9), math.Ceil(math.Log10(axis.Max)-1e-9)
		low = min(low, 307)
		axis.Min = math.Pow10(int(low))
		axis.Max = min(math.Pow10(int(max(high, low+1))), math.MaxFloat64)
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(decades)
		return
	}
	pad, size := 0.03*(axis.Max-axis.Min), max(math.Abs(axis.Min), math.Abs(axis.Max))
	switch {
	case size == 0:
		pad = 1
	case pad < 1e-9*size: // constant, but for rounding
		pad = 0.05 * size
	}
	axis.Min, axis.Max = axis.Min-pad, axis.Max+pad
	axis.Tick.Marker = plot.TickerFunc(roundNumbers)
	if a.Ticks != nil {
		var ticks plot.ConstantTicks
		for _, t := range a.Ticks {
			at, _ := a.position(t.At)
			ticks = append(ticks, plot.Tick{Value: at, Label: abridged(t.Label)})
		}
		axis.Tick.Marker = ticks
	}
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
