package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
	"github.com/viji-go/viji/cmd/viji/internal/imagegan"
	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/cmd/viji/internal/tablegan"
	"github.com/viji-go/viji/internal/table"
)

type sampleCommand struct {
	rows      int
	seed      uint64
	withNoise bool
	grid      string
	where     []string
}

func newSampleCommand() *cobra.Command {
	var c sampleCommand
	cmd := &cobra.Command{
		Use:   "sample DIR",
		Short: "Draw rows or images from a trained GAN",
		Long: `Draw rows from the run that "viji gan" left in a folder. They go to standard
output as CSV, in the data's units and under its header. They keep the run's rules.

An image is a row of its label and its pixels, from 0 to 255. --grid draws images
to a PNG file instead, with a row for each class.`,
		Example: "  viji sample run -n 1000 --seed 7 > new.csv\n  viji sample run --where species=Gentoo --where sex=female\n  viji sample run --grid new.png",
		Args:    exactlyOne("the folder of a run"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if c.grid != "" && !cmd.Flags().Changed("rows") {
				c.rows = imagegan.GridImages
			}
			return c.run(cmd.Context(), args[0], cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	cmd.Flags().IntVarP(&c.rows, "rows", "n", 10, "the number `N` of rows or images; 100 by default in a grid")
	cmd.Flags().Uint64Var(&c.seed, "seed", 0, "the seed `S` of the noise; the same seed gives the same rows")
	cmd.Flags().StringArrayVar(&c.where, "where", nil, "draw only rows with a given value, however rare: `COLUMN=VALUE`; may be repeated")
	cmd.Flags().BoolVar(&c.withNoise, "with-noise", false, "add the generator's inputs as further columns, to check a copy of it")
	cmd.Flags().StringVar(&c.grid, "grid", "", "draw the images as a grid in a PNG `FILE`, instead of printing them")
	return cmd
}

func (c *sampleCommand) run(ctx context.Context, dir string, stdout, stderr io.Writer) error {
	if c.rows < 0 {
		return fmt.Errorf("-n is %d; it must not be negative", c.rows)
	}
	saved, err := openRun(dir)
	if err != nil {
		return err
	}
	if saved.Step < saved.Steps {
		fmt.Fprintf(stderr, "viji: the run in %s has taken only %d of its %d steps\n", dir, saved.Step, saved.Steps)
	}
	switch {
	case saved.OnImages && c.withNoise:
		return errors.New("--with-noise is for a run on a table")
	case saved.OnImages && c.where != nil:
		return errors.New("--where is for a run on a table")
	case saved.OnImages:
		return c.sampleImages(ctx, saved, stdout)
	case c.grid != "":
		return fmt.Errorf("--grid is for a run on images, and that in %s learnt a table", dir)
	}
	return c.sampleRows(ctx, saved, stdout)
}

func (c *sampleCommand) sampleRows(ctx context.Context, run *ganrun.Saved, stdout io.Writer) error {
	saved, err := tablegan.Load(run)
	if err != nil {
		return err
	}
	stream, err := saved.Stream(c.seed, c.where)
	if err != nil {
		return err
	}
	columns := stream.Columns()
	w, width := mixed.NewWriter(stdout, columns), saved.NoiseWidth()
	if mixed.HasHeader(columns) {
		for _, column := range columns {
			w.Text(column.Name)
		}
		for i := 0; c.withNoise && i < width; i++ {
			w.Text(fmt.Sprint("noise", i))
		}
		w.EndRow()
	}
	for left := c.rows; left > 0; {
		rows, noise, err := stream.Next()
		if err != nil {
			return err
		}
		for i := range min(left, rows.Len()) {
			for j := range rows.Columns {
				rows.Columns[j].Write(w, rows.Values[j][i])
			}
			if c.withNoise {
				w.Number(noise[i*width:][:width]...)
			}
			w.EndRow()
		}
		left -= rows.Len()
		if left == c.rows && ctx.Err() == nil {
			continue // a condition that no row meets leaves not even the header
		}
		if err := flushRows(ctx, w); err != nil {
			return err
		}
	}
	return w.Flush()
}

// flushRows writes the rows so far, and returns an error if no more are wanted.
func flushRows(ctx context.Context, w *table.Writer) error {
	if err := w.Flush(); err != nil {
		return err
	}
	if ctx.Err() != nil {
		return unfinishedError{context.Cause(ctx)}
	}
	return nil
}

func (c *sampleCommand) sampleImages(ctx context.Context, run *ganrun.Saved, stdout io.Writer) error {
	saved, err := imagegan.Load(run)
	switch {
	case err != nil:
		return err
	case c.grid != "" && !strings.EqualFold(filepath.Ext(c.grid), ".png"):
		return fmt.Errorf("--grid is %s; its name must end in .png", c.grid)
	case c.grid != "":
		return saved.WriteGrid(c.grid, c.rows, c.seed)
	}
	w := table.NewWriter(stdout)
	if saved.Labels != nil {
		w.Text("label")
	}
	for i := range saved.Shape.Len() {
		w.Text(fmt.Sprint("pixel", i+1))
	}
	w.EndRow()
	err = saved.Generate(c.rows, c.seed, func(pixels []uint8, class int) error {
		if saved.Labels != nil {
			w.Text(saved.Labels[class])
		}
		for _, p := range pixels {
			w.Number(float64(p))
		}
		w.EndRow()
		return flushRows(ctx, w)
	})
	if err != nil {
		return err
	}
	return w.Flush()
}
