package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/viji-go/viji/cmd/viji/internal/model"
	"github.com/viji-go/viji/internal/printable"
)

// modelFlags are those of every command that reads a model.
type modelFlags struct{ assignments []string }

func (f *modelFlags) register(flags *pflag.FlagSet) {
	flags.StringArrayVar(&f.assignments, "set", nil, "change a param, or an entry of one: `NAME=VALUE`; may be repeated")
}

func (f *modelFlags) open(ctx context.Context, path string, stderr io.Writer) (*model.File, error) {
	file, err := load(ctx, stderr, "reading the model", func() (*model.File, error) { return model.Open(path) })
	if err != nil {
		return nil, err
	}
	for _, assignment := range f.assignments {
		if file, err = file.Set(assignment); err != nil {
			return nil, fmt.Errorf("--set %.60s: %w", assignment, err)
		}
	}
	for _, note := range file.Notes() {
		fmt.Fprintln(stderr, "viji: note:", printable.String(note))
	}
	return file, nil
}

// withExcerpt adds the line at fault to a mistake in a model, on a terminal.
func withExcerpt(run func(*cobra.Command, []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		err := run(cmd, args)
		if e, ok := errors.AsType[*model.Error](err); ok && newStatusLine(cmd.ErrOrStderr()).out != nil {
			return fmt.Errorf("%w%s", err, e.Excerpt())
		}
		return err
	}
}

func oneModel(cmd *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("%s takes one model file, and got %d; see %q", cmd.Name(), len(args), cmd.CommandPath()+" --help")
	}
	return nil
}

// seconds is a flag for a duration, in which a bare number means seconds.
type seconds time.Duration

func (s *seconds) Type() string { return "duration" }

func (s *seconds) String() string {
	if *s == 0 {
		return ""
	}
	return time.Duration(*s).String()
}

func (s *seconds) Set(text string) error {
	if v, err := strconv.ParseFloat(text, 64); err == nil {
		text = strconv.FormatFloat(v, 'f', -1, 64) + "s"
	}
	d, err := time.ParseDuration(text)
	if err != nil || d <= 0 {
		return errors.New("expected a positive time, such as 30, 500ms or 2m")
	}
	*s = seconds(d)
	return nil
}
