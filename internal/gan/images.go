package gan

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/ad/nn"
	"github.com/viji-go/viji/vi/train"
)

const (
	// MinSide is the least height or width of the images.
	MinSide = 4
	// MaxSide is the greatest.
	MaxSide = 256
	// MaxClasses bounds the number of classes.
	MaxClasses = 1000

	coarsestSide = 8 // the default networks halve an image until it is no larger
	filterSize   = 4
	imageChunk   = 64 // the images that a generator makes at a time

	maxImageActivations = 1 << 28 // of both networks, over a batch
)

// halving is the window with which filters of filterSize halve an image, or double it.
var halving = ad.Window{Stride: [2]int{2, 2}, Pad: [2]int{1, 1}}

// ImageShape is that of the images, and the number of their classes, which is 1 without labels.
type ImageShape struct {
	Channels int `json:"channels"`
	Height   int `json:"height"`
	Width    int `json:"width"`
	Classes  int `json:"classes"`
}

// Len returns the number of values in an image.
func (s ImageShape) Len() int { return s.Channels * s.Height * s.Width }

// DefaultImageDesign returns a DCGAN (Radford et al. 2016) for images of the given
// shape. Hidden is the channels after each halving of an image.
func DefaultImageDesign(s ImageShape) Design {
	hidden := []int{32}
	for n := 1; max(s.Height, s.Width)>>n > coarsestSide && min(s.Height, s.Width)>>n > 1; n++ {
		hidden = append(hidden, min(32<<n, 256))
	}
	return Design{Hidden: hidden, Latent: 64, Activation: "leaky-relu", Loss: "non-saturating", Batch: 64}
}

// CheckImages returns an error unless the design can be built for images of the
// given shape. Where the design is at fault, that is a [SettingError].
func (d Design) CheckImages(s ImageShape) error {
	if s.Channels != 1 && s.Channels != 3 || min(s.Height, s.Width) < MinSide || max(s.Height, s.Width) > MaxSide || s.Classes < 1 || s.Classes > MaxClasses {
		return fmt.Errorf("cannot learn images of %d × %d with %d channels in %d classes: the sides may be from %d to %d, and the classes up to %d",
			s.Width, s.Height, s.Channels, s.Classes, MinSide, MaxSide, MaxClasses)
	}
	if err := d.checkSettings(); err != nil {
		return err
	}
	if min(s.Height, s.Width)>>len(d.Hidden) < 1 {
		return &SettingError{"hidden", fmt.Sprintf("is %v, but images of %d × %d cannot be halved %d times", d.Hidden, s.Width, s.Height, len(d.Hidden))}
	}
	weights, units, in, top := 0.0, float64(s.Len()), float64(s.Channels), 0.0
	for i, out := range d.Hidden {
		top = float64(out) * float64((s.Height>>(i+1))*(s.Width>>(i+1)))
		weights, units, in = weights+2*in*float64(out)*filterSize*filterSize, units+top, float64(out)
	}
	weights += top*(float64(d.Latent)+float64(s.Classes)+2*in) + 2*in*float64(s.Classes)
	return d.checkSize(weights, (2*units+float64(d.Latent))*float64(max(d.Batch, imageChunk)), maxImageActivations)
}

// imageGenerator makes images with values from −1 to 1. A class joins the noise as
// a one-hot vector. A wide embedding would soon outweigh the noise, and leave the
// images of a class nearly alike.
type imageGenerator struct {
	classes int
	layers  nn.Sequence
}

func (d Design) imageGenerator(g *gorgonia.ExprGraph, rng *rand.Rand, s ImageShape) imageGenerator {
	net, inputs, depth := imageGenerator{classes: s.Classes}, d.Latent, len(d.Hidden)
	if s.Classes > 1 {
		inputs += s.Classes
	}
	channels := append([]int{s.Channels}, d.Hidden...) // by the number of halvings
	height, width := s.Height>>depth, s.Width>>depth
	net.layers = nn.Sequence{
		nn.NewDense(g, "generator.0", rng, inputs, channels[depth]*height*width).WithoutBias(),
		nn.Reshape(channels[depth], height, width),
	}
	for n := depth; n > 0; n-- {
		window, name := halving, fmt.Sprint("generator.", depth-n+1)
		window.OutputPad = [2]int{s.Height >> (n - 1) % 2, s.Width >> (n - 1) % 2}
		up := nn.NewConvTranspose2D(g, name, rng, channels[n], channels[n-1], filterSize, window)
		if n > 1 { // the next normalisation would take a bias away
			up = up.WithoutBias()
		}
		net.layers = append(net.layers, nn.NewBatchNorm(g, name+".norm", channels[n]), activations[d.Activation], up)
	}
	net.layers = append(net.layers, nn.Tanh())
	return net
}

func (n imageGenerator) apply(noise, classes ad.Expr) ad.Expr {
	if n.classes > 1 {
		noise = ad.Concat(1, noise, classes.OneHot(n.classes))
	}
	return n.layers.Apply(noise)
}

// imageCritic scores an image by its features, and by their product with a learnt
// vector of its class (Miyato and Koyama 2018).
type imageCritic struct {
	features nn.Sequence
	score    nn.Dense
	byClass  nn.Layer // nil without labels
	classes  ad.Expr  // of the batch
}

func (d Design) imageCritic(g *gorgonia.ExprGraph, rng *rand.Rand, s ImageShape, classes ad.Expr) imageCritic {
	c, in, depth := imageCritic{classes: classes}, s.Channels, len(d.Hidden)
	for i, out := range d.Hidden {
		c.features = append(c.features, nn.NewConv2D(g, fmt.Sprint("critic.", i), rng, in, out, filterSize, halving), activations[d.Activation])
		in = out
	}
	// A dense layer lets the critic compare far parts of an image.
	features := 2 * in
	whole := nn.NewDense(g, fmt.Sprint("critic.", depth), rng, in*(s.Height>>depth)*(s.Width>>depth), features)
	c.features = append(c.features, nn.Reshape(-1), whole, activations[d.Activation])
	c.score = nn.NewDense(g, "critic.score", rng, features, 1)
	if s.Classes > 1 {
		c.byClass = nn.NewDense(g, "critic.classes", rng, features, s.Classes)
	}
	return c
}

func (c imageCritic) Apply(x ad.Expr) ad.Expr {
	features := c.features.Apply(x)
	score := c.score.Apply(features)
	if c.byClass == nil {
		return score
	}
	all := c.byClass.Apply(features)
	if all.Err() != nil {
		return all
	}
	return score.Add(all.Mul(c.classes.OneHot(all.Shape()[1])).Sum(1).Reshape(-1, 1))
}

func (c imageCritic) Weights() gorgonia.Result {
	layers := slices.Concat(c.features, nn.Sequence{c.score})
	if c.byClass != nil {
		layers = append(layers, c.byClass)
	}
	return layers.Weights()
}

// NewForImages builds a DCGAN, with weights from the seed. load fills a step's
// batch with images, whose values are from −1 to 1, and with their classes.
func NewForImages(d Design, s ImageShape, seed uint64, load func(step int, images, classes []float64)) (*Networks, error) {
	if err := d.CheckImages(s); err != nil {
		return nil, err
	}
	g, rng := gorgonia.NewGraph(), rand.New(rand.NewPCG(seed, weightStream))
	m := new(Networks)
	images, labels := make([]float64, d.Batch*s.Len()), make([]float64, d.Batch)
	data, classes := ad.Input(g, "data", d.Batch, s.Channels, s.Height, s.Width), ad.Input(g, "classes", d.Batch)
	m.inputs = []input{{data, images, func(step int, _ *rand.Rand) { load(step, images, labels) }}}
	if s.Classes > 1 {
		m.inputs = append(m.inputs, input{classes, labels, func(int, *rand.Rand) {}})
	}
	generator, critic := d.imageGenerator(g, rng, s), d.imageCritic(g, rng, s, classes)
	// The generated images get the classes of the real ones.
	fake := generator.apply(m.addInput(g, "noise", d.Batch, d.Latent, drawNormal), classes)
	return m, m.join(d, g, generator.layers.Weights(), critic, data, fake)
}

// ImageGenerator makes images from noise.
type ImageGenerator struct {
	f              *ad.Function
	noise, classes ad.Expr
	latent         int
	shape          ImageShape
}

// NewImageGenerator builds the generator alone, in evaluation mode.
func NewImageGenerator(d Design, s ImageShape) (*ImageGenerator, error) {
	if err := d.CheckImages(s); err != nil {
		return nil, err
	}
	g := gorgonia.NewGraph()
	net := d.imageGenerator(g, rand.New(rand.NewPCG(0, weightStream)), s)
	noise, classes := ad.Input(g, "noise", imageChunk, d.Latent), ad.Input(g, "classes", imageChunk)
	f, err := ad.Compile(net.apply(noise, classes), net.layers.Weights())
	if err != nil {
		return nil, err
	}
	f = f.Float32()
	f.SetTraining(false)
	return &ImageGenerator{f, noise, classes, d.Latent, s}, nil
}

// Generate passes n images of the checkpoint's averaged generator to emit. They go
// through the classes in turn. Those of a smaller n are the first of a larger one.
func (g *ImageGenerator) Generate(c *train.Checkpoint, n int, seed uint64, emit func(image []float64, class int) error) error {
	x, err := c.Average.Vector(g.f)
	if err = cmp.Or(err, c.State.SetState(g.f)); err != nil {
		return err
	}
	rng, size := rand.New(rand.NewPCG(seed, noiseStream)), g.shape.Len()
	noise, classes, images := make([]float64, imageChunk*g.latent), make([]float64, imageChunk), make([]float64, imageChunk*size)
	for first := 0; first < n; first += imageChunk {
		drawNormal(noise, rng)
		for i := range classes {
			classes[i] = float64((first + i) % g.shape.Classes)
		}
		err := g.f.SetFloats(g.noise, noise)
		if g.shape.Classes > 1 {
			err = cmp.Or(err, g.f.SetFloats(g.classes, classes))
		}
		if err != nil {
			return err
		}
		g.f.Eval(images, x)
		for i := range min(imageChunk, n-first) {
			if err := emit(images[i*size:][:size], int(classes[i])); err != nil {
				return err
			}
		}
	}
	return nil
}
