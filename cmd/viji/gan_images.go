package main

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
	"github.com/viji-go/viji/cmd/viji/internal/imagegan"
	"github.com/viji-go/viji/internal/gan"
	"github.com/viji-go/viji/internal/printable"
)

// The defaults for images are those of DCGAN (Radford et al. 2016).
const (
	imageMethod   = "alternating-adam"
	imageRate     = 2e-4
	imageMomentum = 0.5
)

func (c *ganCommand) prepareImages(ctx context.Context, path string, earlier *ganrun.Saved, note func(string)) (*ganrun.Job, describer, error) {
	images, err := imagegan.Read(ctx, path, c.config.Labels, c.config.Size)
	if ctx.Err() != nil {
		return nil, nil, unfinishedError{context.Cause(ctx)}
	}
	if err != nil {
		return nil, nil, err
	}
	for _, text := range images.Notes {
		note(text)
	}
	if earlier == nil {
		c.fillImageDefaults(images.Shape)
	}
	job, err := imagegan.NewJob(images, c.config, earlier)
	return job, func(w io.Writer, run *ganrun.Saved, plotPath string) error {
		return describeImages(w, run, images.Len(), plotPath)
	}, err
}

func (c *ganCommand) fillImageDefaults(shape gan.ImageShape) {
	c.fillDefaults(gan.DefaultImageDesign(shape))
	s, given := &c.config, c.flags.Changed
	if !given("method") {
		s.Method = imageMethod
	}
	if !given("rate") {
		s.Rate = imageRate
	}
	if !given("momentum") && !s.IsVIQA() {
		s.Momentum = imageMomentum
	}
}

func describeImages(w io.Writer, run *ganrun.Saved, count int, plotPath string) error {
	saved, err := imagegan.Load(run)
	if err != nil {
		return err
	}
	s, kind := saved.Shape, "grey"
	if s.Channels > 1 {
		kind = "colour"
	}
	fmt.Fprintf(w, "%d of %d steps of %s on %d %s images of %d × %d\n", run.Step, run.Steps, run.Method, count, kind, s.Width, s.Height)
	if saved.Labels != nil {
		shown := saved.Labels[:min(s.Classes, imagegan.GridImages)]
		fmt.Fprintf(w, "%d classes; the rows of %s are %s\n", s.Classes, ganrun.PlotFile, printable.String(strings.Join(shown, ", ")))
	}
	return saved.WriteGrid(plotPath, imagegan.GridImages, 0)
}
