// Score judges a run of viji gan on labelled images. It trains a small
// convolutional classifier on the run's samples alone, and prints the share of
// real test images that it gets right (Ravuri and Vinyals 2019).
//
//	score RUN TEST-IMAGES [TEST-LABELS]
//
// With -real, the classifier learns from real images instead, which shows the
// best that any generator could get:
//
//	score -real TRAIN-IMAGES -real-labels TRAIN-LABELS TEST-IMAGES TEST-LABELS
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/ad/nn"
	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
	"github.com/viji-go/viji/cmd/viji/internal/imagegan"
	"github.com/viji-go/viji/vi/train"
)

const batch = 64

var (
	realImages = flag.String("real", "", "learn from these real images, in place of a run")
	realLabels = flag.String("real-labels", "", "their labels")
	samples    = flag.Int("samples", 30000, "the number of samples to learn from")
	steps      = flag.Int("steps", 2000, "the classifier's steps of Adam")
	seed       = flag.Uint64("seed", 1, "the seed of the samples and of the classifier")
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	if err := run(context.Background(), flag.Args()); err != nil {
		log.Fatal("score: ", err)
	}
}

func run(ctx context.Context, args []string) (err error) {
	var lessons *imagegan.Images
	switch {
	case *realImages != "" && len(args) > 0:
		lessons, err = imagegan.Read(ctx, *realImages, *realLabels, 0)
	case len(args) > 1:
		lessons, err = sample(args[0])
		args = args[1:]
	default:
		err = errors.New("usage: score RUN TEST-IMAGES [TEST-LABELS]")
	}
	if err != nil {
		return err
	}
	test, err := imagegan.Read(ctx, args[0], append(args, "")[1], max(lessons.Shape.Width, lessons.Shape.Height))
	if err != nil {
		return err
	}
	if test.Labels == nil || test.Shape != lessons.Shape || !slices.Equal(test.Labels, lessons.Labels) {
		return fmt.Errorf("both sets need labels, and the same ones and shape; they have %q and %+v, and %q and %+v", lessons.Labels, lessons.Shape, test.Labels, test.Shape)
	}
	guesses, err := classify(ctx, lessons, test)
	if err != nil {
		return err
	}
	right, counts := make([]float64, len(test.Labels)), make([]float64, len(test.Labels))
	for i, class := range test.Classes {
		counts[class]++
		if guesses[i] == class {
			right[class]++
		}
	}
	fmt.Printf("%.1f%% of %d test images are right, after learning from %d\n", 100*floats.Sum(right)/floats.Sum(counts), test.Len(), lessons.Len())
	for class, label := range test.Labels {
		fmt.Printf("  %q: %.0f%%\n", label, 100*right[class]/counts[class])
	}
	return nil
}

func sample(dir string) (*imagegan.Images, error) {
	run, err := ganrun.Open(dir)
	if err != nil {
		return nil, err
	}
	saved, err := imagegan.Load(run)
	if err != nil {
		return nil, err
	}
	m := &imagegan.Images{Shape: saved.Shape, Labels: saved.Labels}
	return m, saved.Generate(*samples, *seed, func(pixels []uint8, class int) error {
		m.Pixels, m.Classes = append(m.Pixels, pixels...), append(m.Classes, class)
		return nil
	})
}

// classify learns from the lessons, and returns its guess for each test image.
func classify(ctx context.Context, lessons, test *imagegan.Images) (guesses []int, err error) {
	s, g, rng := lessons.Shape, gorgonia.NewGraph(), rand.New(rand.NewPCG(*seed, 0))
	halving := ad.Window{Stride: [2]int{2, 2}, Pad: [2]int{1, 1}}
	net := nn.Sequence{
		nn.NewConv2D(g, "first", rng, s.Channels, 16, 4, halving), nn.ReLU(),
		nn.NewConv2D(g, "second", rng, 16, 32, 4, halving), nn.ReLU(),
		nn.Reshape(-1), nn.NewDense(g, "last", rng, 32*(s.Height/4)*(s.Width/4), s.Classes),
	}
	images, classes := ad.Input(g, "images", batch, s.Channels, s.Height, s.Width), ad.Input(g, "classes", batch)
	logits := net.Apply(images)
	op, err := ad.Game(ad.Player{Loss: nn.ClassCrossEntropy(logits, classes), Vars: net.Weights()})
	if err != nil {
		return nil, err
	}
	op = op.Float32()
	loader, err := train.NewLoader(lessons.Len(), batch, *seed)
	if err != nil {
		return nil, err
	}
	pixels, labels := make([]float64, batch*s.Len()), make([]float64, batch)
	load := func(step int, _ *rand.Rand) error {
		for i, row := range loader.Rows(step) {
			lessons.Load(pixels[i*s.Len():], row)
			labels[i] = float64(lessons.Classes[row])
		}
		return errors.Join(op.SetFloats(images, pixels), op.SetFloats(classes, labels))
	}
	res, err := train.Train(ctx, train.Problem{F: op, Batch: load}, op.Start(), &train.Settings{Steps: *steps, Rate: 1e-3, Seed: *seed}, train.Adam{Beta1: 0.9})
	if err != nil {
		return nil, err
	}
	sampler, err := nn.NewSampler(op, logits, images)
	if err != nil {
		return nil, err
	}
	pixels = make([]float64, test.Len()*s.Len())
	for i := range test.Len() {
		test.Load(pixels[i*s.Len():], i)
	}
	scores, err := sampler.Sample(res.Average, test.Len(), pixels)
	for row := range slices.Chunk(scores, s.Classes) {
		guesses = append(guesses, floats.MaxIdx(row))
	}
	return guesses, err
}
