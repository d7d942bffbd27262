package tensorop

import (
	"fmt"

	"github.com/viji-go/viji/ad/internal/ir"
)

// Groups is the entries of an outer×count×inner tensor, grouped by the middle axis.
type Groups struct {
	g      *ir.Graph
	count  int
	spread *ir.Map // from each entry to its group
}

// NewGroups returns the groups of an outer×count×inner tensor.
func NewGroups(g *ir.Graph, outer, count, inner int) Groups {
	return Groups{g, count, g.Strided(0, ir.Axis{N: outer}, ir.Axis{N: count, Stride: 1}, ir.Axis{N: inner})}
}

// Moments describes a tensor x about a centre c for each group.
type Moments struct {
	Centred  *ir.Node // x − c
	Offset   *ir.Node // mean − c, for each group
	Variance *ir.Node // for each group
}

func (s Groups) mean(x *ir.Node) *ir.Node {
	return s.g.Scale(float64(s.count)/float64(x.Len), s.g.Scatter(s.count, ir.Part{Value: x, To: s.spread}))
}

// Centre subtracts from each entry the value of its group.
func (s Groups) Centre(x, c *ir.Node) *ir.Node {
	return s.g.Binary(ir.Add, x, s.g.View(s.g.Neg(c), s.spread))
}

// Moments returns the mean of each group, and the moments about it.
//
// The variance is mean (x − c)² − (mean − c)² for any c, so c needs no
// derivative. That spares each derivative a sum over x − mean, which is zero.
func (s Groups) Moments(x *ir.Node) (*ir.Node, Moments) {
	g, mean := s.g, s.mean(x)
	c := g.Detach(ir.Frozen, mean)
	centred, offset := s.Centre(x, c), g.Sub(mean, c)
	return mean, Moments{centred, offset, g.Sub(s.mean(g.Power(centred, 2)), g.Power(offset, 2))}
}

// Standardize returns scale·(x − mean)/√(variance + ε) + bias, with a scale and a
// bias for each group. They are merged first, so that it takes one pass over x.
func (s Groups) Standardize(m Moments, scale, bias *ir.Node, epsilon float64) *ir.Node {
	g := s.g
	slope := g.Binary(ir.Mul, scale, g.Power(g.Shift(epsilon, m.Variance), -0.5))
	intercept := g.Broadcast(g.Sub(bias, g.Binary(ir.MulStrong, m.Offset, slope)), s.count)
	return g.Binary(ir.Add, g.Binary(ir.Mul, m.Centred, g.View(slope, s.spread)), g.View(intercept, s.spread))
}

// Standardize gives mean 0 and variance 1 over the axes from the given one on.
func Standardize(s Shape, axis int, epsilon float64) (Op, error) {
	axis, err := s.axis(axis)
	return Op{s, func(g *ir.Graph, x []*ir.Node) *ir.Node {
		rows := NewGroups(g, 1, s[:axis].Len(), s[axis:].Len())
		_, moments := rows.Moments(x[0])
		return rows.Standardize(moments, g.Number(1), g.Number(0), epsilon)
	}}, err
}

// GroupNorm standardises each sample of (batch, channels, …) in groups of channels.
// Its operands are x, and a scale and a bias for each channel.
func GroupNorm(s Shape, groups int, epsilon float64) (Op, error) {
	batch, channels, pixels := s[0], s[1], s[2:].Len()
	if groups < 1 || channels%groups != 0 {
		return Op{}, fmt.Errorf("%d channels do not make %d equal groups", channels, groups)
	}
	return Op{s, func(g *ir.Graph, x []*ir.Node) *ir.Node {
		_, m := NewGroups(g, 1, batch*groups, channels/groups*pixels).Moments(x[0])
		ofGroup, ofChannel := g.Spread(batch*groups, channels/groups, 1), g.Spread(1, batch, channels)
		m.Offset, m.Variance = g.View(m.Offset, ofGroup), g.View(m.Variance, ofGroup)
		return NewGroups(g, 1, batch*channels, pixels).Standardize(m, g.View(x[1], ofChannel), g.View(x[2], ofChannel), epsilon)
	}}, nil
}
