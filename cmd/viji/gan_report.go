package main

import (
	"fmt"
	"io"

	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/cmd/viji/internal/tablegan"
)

func describeFit(w io.Writer, run *ganrun.Saved, data *mixed.Table, plotPath string) error {
	saved, err := tablegan.Load(run)
	if err != nil {
		return err
	}
	fit, err := saved.Fit(data)
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "%d of %d steps of %s on a table of %d × %d\n", saved.Step, saved.Steps, saved.Method, data.Len(), len(data.Columns))
	fmt.Fprintf(w, "Distance to the data (sliced Wasserstein, in standard deviations):\n  GAN           %.3f\n  one Gaussian  %.3f\n", fit.GAN, fit.Gaussian)
	if fit.Poor() {
		fmt.Fprintln(w, "The GAN fits much worse than the Gaussian: it has collapsed, or needs more steps.")
	}
	return fit.Plot(plotPath)
}
