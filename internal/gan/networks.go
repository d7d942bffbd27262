// Package gan is the networks of two GANs, a dense one for rows and a convolutional
// one for images, and a distance to judge samples by.
package gan

import (
	"math/rand/v2"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/ad/nn"
	"github.com/viji-go/viji/vi/set"
	"github.com/viji-go/viji/vi/train"
)

// Streams of one seed, apart from those of the training steps.
const (
	weightStream = iota + 1
	noiseStream
	TieStream    // breaks ties among a column's values
	FitStream    // picks what a fit is measured on
	SplitStream  // picks the rows that are held out
	ChoiceStream // draws a sample's choices
	SlackStream  // fills the gaps in a rule's slack
)

// Networks is a generator, which is player 0, and a critic, ready to train.
type Networks struct {
	train.Problem
	Start  []float64
	op     *ad.Operator
	inputs []input
}

// An input is a part of a batch.
type input struct {
	node   ad.Expr
	values []float64
	load   func(step int, rng *rand.Rand) // fills values
}

// New is [NewForRows] for rows of real numbers alone.
func New(d Design, width int, seed uint64, draw func(dst []float64, rng *rand.Rand)) (*Networks, error) {
	return NewForRows(d, RowShape{Scores: slices.Repeat([]int{-1}, width)}, seed, draw)
}

func (m *Networks) addInput(g *gorgonia.ExprGraph, name string, rows, columns int, draw func([]float64, *rand.Rand)) ad.Expr {
	node, values := ad.Input(g, name, rows, columns), make([]float64, rows*columns)
	m.inputs = append(m.inputs, input{node, values, func(_ int, rng *rand.Rand) { draw(values, rng) }})
	return node
}

// join makes the game of a generator, which has the given weights and makes fake, and a critic.
func (m *Networks) join(d Design, g *gorgonia.ExprGraph, weights gorgonia.Result, critic nn.Layer, data, fake ad.Expr) error {
	generatorLoss, criticLoss := losses[d.Loss](critic.Apply(data), critic.Apply(fake))
	if d.R1 > 0 {
		criticLoss = criticLoss.Add(nn.R1(critic, data).Scale(d.R1))
	}
	if d.GP > 0 {
		between := nn.Interpolate(data, fake, m.addInput(g, "mix", d.Batch, 1, drawUniform))
		criticLoss = criticLoss.Add(nn.GradientPenalty(critic, between).Scale(d.GP))
	}
	op, err := ad.Game(
		ad.Player{Loss: generatorLoss, Vars: weights},
		ad.Player{Loss: criticLoss, Vars: critic.Weights()})
	if err != nil {
		return err
	}
	m.op, m.F, m.Start = op, op, op.Start()
	m.Sets = map[string]set.Set{}
	for _, b := range op.Blocks() {
		if d.Clip > 0 && b.Player == 1 {
			m.Sets[b.Name] = set.Box(slices.Repeat([]float64{-d.Clip}, b.Len()), slices.Repeat([]float64{d.Clip}, b.Len()))
		}
	}
	m.Batch = func(step int, rng *rand.Rand) error {
		for _, in := range m.inputs {
			in.load(step, rng)
			if err := m.op.SetFloats(in.node, in.values); err != nil {
				return err
			}
		}
		return nil
	}
	return nil
}

// UseFloat32 makes the networks compute and train in float32.
func (m *Networks) UseFloat32() {
	m.op = m.op.Float32()
	m.F = m.op
}

func drawNormal(dst []float64, rng *rand.Rand) {
	for i := range dst {
		dst[i] = rng.NormFloat64()
	}
}

func drawUniform(dst []float64, rng *rand.Rand) {
	for i := range dst {
		dst[i] = rng.Float64()
	}
}

// Rows returns the draw function that picks rows of a row-major table, with replacement.
func Rows(table []float64, width int) func(dst []float64, rng *rand.Rand) {
	return func(dst []float64, rng *rand.Rand) {
		for at := 0; at < len(dst); at += width {
			copy(dst[at:at+width], table[rng.IntN(len(table)/width)*width:])
		}
	}
}

// chunk is the number of rows that a Generator makes at a time.
const chunk = 256

// Generator makes rows from noise.
type Generator struct {
	*ad.Function
	noise  ad.Expr
	latent int
}

// NewGenerator builds the generator alone. Its variables are the first of those of the [Networks].
func NewGenerator(d Design, width int) (*Generator, error) {
	if err := d.Check(width); err != nil {
		return nil, err
	}
	g := gorgonia.NewGraph()
	net, noise := d.generator(g, rand.New(rand.NewPCG(0, weightStream)), width), ad.Input(g, "noise", chunk, d.Latent)
	f, err := ad.Compile(net.Apply(noise), net.Weights())
	return &Generator{f, noise, d.Latent}, err
}

// Stream returns a function that makes some more rows at each call, and gives the
// noise that each came from. The next call overwrites both.
func (g *Generator) Stream(x []float64, seed uint64) func() (rows, noise []float64, err error) {
	rng := rand.New(rand.NewPCG(seed, noiseStream))
	noise, rows := make([]float64, chunk*g.latent), make([]float64, g.Len())
	return func() ([]float64, []float64, error) {
		drawNormal(noise, rng)
		if err := g.SetFloats(g.noise, noise); err != nil {
			return nil, nil, err
		}
		g.Eval(rows, x[:g.Dim()])
		return rows, noise, nil
	}
}

// Generate passes the first n rows of a [Generator.Stream] to emit, a few at a time.
func (g *Generator) Generate(x []float64, n int, seed uint64, emit func(rows, noise []float64) error) error {
	for next := g.Stream(x, seed); n > 0; n -= chunk {
		rows, noise, err := next()
		if err != nil {
			return err
		}
		count := min(n, chunk)
		if err := emit(rows[:count*len(rows)/chunk], noise[:count*g.latent]); err != nil {
			return err
		}
	}
	return nil
}

// Generate is [Generator.Generate] with the weights of a checkpoint.
func Generate(d Design, width int, weights train.Tensors, n int, seed uint64, emit func(rows, noise []float64) error) error {
	g, err := NewGenerator(d, width)
	if err != nil {
		return err
	}
	x, err := weights.Vector(g)
	if err != nil {
		return err
	}
	return g.Generate(x, n, seed, emit)
}

// Sample returns n rows, row-major.
func (g *Generator) Sample(x []float64, n int, seed uint64) (all []float64, err error) {
	err = g.Generate(x, n, seed, func(rows, _ []float64) error {
		all = append(all, rows...)
		return nil
	})
	return all, err
}
