package gan

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/ad/nn"
)

// Design is the networks and their losses.
type Design struct {
	Hidden     []int   `json:"hidden"` // widths of each network's hidden layers, or their channels
	Latent     int     `json:"latent"`
	Activation string  `json:"activation"`
	Loss       string  `json:"loss"`
	R1         float64 `json:"r1"`   // weight of the R1 penalty
	GP         float64 `json:"gp"`   // weight of the WGAN-GP penalty
	Clip       float64 `json:"clip"` // bound on the critic's weights, unless zero
	Batch      int     `json:"batch"`
}

// DefaultDesign returns the design for rows of the given width.
func DefaultDesign(width int) Design {
	hidden := min(max(32, (2*width+15)/16*16), 256)
	return Design{
		Hidden: []int{hidden, hidden}, Latent: min(max(4, width), 128),
		Activation: "leaky-relu", Loss: "non-saturating", R1: 0.1, Batch: 64,
	}
}

var activations = map[string]nn.Func{
	"leaky-relu": nn.LeakyReLU(0.2), "relu": nn.ReLU(), "tanh": nn.Tanh(), "silu": nn.SiLU(),
}

var losses = map[string]func(data, fake ad.Expr) (generator, critic ad.Expr){
	"non-saturating": nn.NonSaturating, "wasserstein": nn.Wasserstein, "hinge": nn.Hinge,
}

// The limits keep a slip of the finger, or a damaged file, from exhausting the memory.
const (
	maxLayers      = 32
	maxWeights     = 1 << 24 // of both networks
	maxActivations = 1 << 25 // of both networks, over a batch
)

// Check returns a [SettingError] unless the design can be built for rows of the given width.
func (d Design) Check(width int) error {
	weights, units, in := 0.0, 0.0, float64(d.Latent)
	for _, out := range slices.Concat(d.Hidden, []int{width}, d.Hidden, []int{1}) {
		weights, units, in = weights+(in+1)*float64(out), units+in, float64(out)
	}
	return cmp.Or(d.checkSettings(), d.checkSize(weights, units*float64(max(d.Batch, chunk)), maxActivations))
}

func (d Design) checkSettings() error {
	switch {
	case d.Batch < 1:
		return &SettingError{"batch", fmt.Sprintf("is %d; it must be at least 1", d.Batch)}
	case d.Latent < 1:
		return &SettingError{"latent", fmt.Sprintf("is %d; it must be at least 1", d.Latent)}
	case len(d.Hidden) < 1 || len(d.Hidden) > maxLayers || slices.Min(d.Hidden) < 1:
		return &SettingError{"hidden", fmt.Sprintf("is %v; it must have from 1 to %d positive widths", d.Hidden, maxLayers)}
	}
	return cmp.Or(CheckChoice("activation", d.Activation, activations), CheckChoice("loss", d.Loss, losses),
		CheckNotNegative(map[string]float64{"r1": d.R1, "gp": d.GP, "clip": d.Clip}))
}

func (d Design) checkSize(weights, units float64, maxUnits int) error {
	switch {
	case weights > maxWeights:
		return &SettingError{"hidden", fmt.Sprintf("is %v, which with a latent size of %d gives %.3g weights; the limit is %d, so lower one of them",
			d.Hidden, d.Latent, weights, maxWeights)}
	case units > float64(maxUnits):
		return &SettingError{"batch", fmt.Sprintf("is %d, which with hidden widths of %v gives %.3g activations; the limit is %d, so lower one of them",
			d.Batch, d.Hidden, units, maxUnits)}
	}
	return nil
}

func (d Design) generator(g *gorgonia.ExprGraph, rng *rand.Rand, width int) nn.Sequence {
	return nn.NewMLP(g, "generator", rng, activations[d.Activation], slices.Concat([]int{d.Latent}, d.Hidden, []int{width})...)
}
