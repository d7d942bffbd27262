package main

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/viji-go/viji/vi/train"
)

// A world is the ranks that train together. Without a launcher there is one.
type world interface {
	train.Group
	Close() error
}

// runOnRanks leaves the folder, the messages and the exit code to rank 0.
func (c *ganCommand) runOnRanks(ctx context.Context, path string, stdout, stderr io.Writer) error {
	w, err := openWorld()
	if err != nil {
		return err
	}
	if w.Rank() > 0 {
		stdout, stderr = io.Discard, io.Discard
	}
	if w.Size() > 1 {
		fmt.Fprintf(stderr, "viji: training on %d ranks\n", w.Size())
	}
	c.world = w
	err = c.run(ctx, path, stdout, stderr)
	if closeErr := w.Close(); closeErr != nil {
		return unfinishedError{cmp.Or(err, closeErr)}
	}
	if w.Rank() > 0 {
		return nil // rank 0 has heard of any error, and the launcher would end it at a failure here
	}
	return err
}
