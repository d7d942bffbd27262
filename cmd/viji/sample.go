package main

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/viji-go/viji/internal/table"
)

type sampleCommand struct {
	rows      int
	seed      uint64
	withNoise bool
}

func newSampleCommand() *cobra.Command {
	var c sampleCommand
	cmd := &cobra.Command{
		Use:   "sample DIR",
		Short: "Draw rows from a trained GAN",
		Long: `Draw rows from the run that "viji gan" left in a folder. They go to standard
output as CSV, in the data's units and under its header.`,
		Example: "  viji sample run -n 1000 --seed 7 > new.csv",
		Args:    exactlyOne("the folder of a run"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return c.run(cmd.Context(), args[0], cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	cmd.Flags().IntVarP(&c.rows, "rows", "n", 10, "the number `N` of rows")
	cmd.Flags().Uint64Var(&c.seed, "seed", 0, "the seed `S` of the noise; the same seed gives the same rows")
	cmd.Flags().BoolVar(&c.withNoise, "with-noise", false, "add the generator's inputs as further columns, to check a copy of it")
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
	w, width, latent := table.NewWriter(stdout), len(saved.Kinds), saved.Config.Latent
	if saved.Names != nil {
		w.Text(saved.Names...)
		for i := 0; c.withNoise && i < latent; i++ {
			w.Text(fmt.Sprint("noise", i))
		}
		w.EndRow()
	}
	err = saved.Generate(c.rows, c.seed, func(rows, noise []float64) error {
		for row := range slices.Chunk(rows, width) {
			w.Number(row...)
			if c.withNoise {
				w.Number(noise[:latent]...)
				noise = noise[latent:]
			}
			w.EndRow()
		}
		if err := w.Flush(); err != nil {
			return err
		}
		if ctx.Err() != nil {
			return unfinishedError{context.Cause(ctx)}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return w.Flush()
}
