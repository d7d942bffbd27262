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
	return job, func(r *ganReport, run *ganrun.Saved, plotPath string) error {
		return describeImages(r, run, images.Len(), plotPath)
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

type imageReport struct {
	Count    int      `json:"count"`
	Width    int      `json:"width"`
	Height   int      `json:"height"`
	Channels int      `json:"channels"`
	Classes  []string `json:"classes"`
}

func describeImages(r *ganReport, run *ganrun.Saved, count int, plotPath string) error {
	saved, err := imagegan.Load(run)
	if err != nil {
		return err
	}
	s := saved.Shape
	r.Images = &imageReport{count, s.Width, s.Height, s.Channels, append([]string{}, saved.Labels...)}
	return saved.WriteGrid(plotPath, imagegan.GridImages, 0)
}

func (r *imageReport) write(w io.Writer) {
	kind := "grey"
	if r.Channels > 1 {
		kind = "colour"
	}
	fmt.Fprintf(w, "%d %s images of %d × %d\n", r.Count, kind, r.Width, r.Height)
	if len(r.Classes) > 0 {
		shown := r.Classes[:min(len(r.Classes), imagegan.GridImages)]
		fmt.Fprintf(w, "%d classes; the rows of %s are %s\n", len(r.Classes), ganrun.PlotFile, printable.String(strings.Join(shown, ", ")))
	}
}
