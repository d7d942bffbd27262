package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
	"github.com/viji-go/viji/cmd/viji/internal/imagegan"
	"github.com/viji-go/viji/cmd/viji/internal/tablegan"
	"github.com/viji-go/viji/internal/gan"
	"github.com/viji-go/viji/vi/train"
)

type ganCommand struct {
	flags             *pflag.FlagSet
	config            ganrun.Config
	world             train.Group
	dir               string
	steps             int
	resume, overwrite bool
	asJSON            bool
}

func newGANCommand() *cobra.Command {
	c := ganCommand{config: ganrun.Config{Design: gan.DefaultDesign(1)}}
	cmd := &cobra.Command{
		Use:   "gan DATA.csv | IMAGES --out DIR",
		Short: "Train a GAN on a table, or on images",
		Long: `Train a small GAN on the rows of a CSV file or an .xlsx workbook, or on images:
a folder of PNG and JPEG files, or an IDX file such as MNIST's. "viji sample" then
draws new ones. A table may hold numbers, dates, categories and missing values.
With --labels, or a subfolder for each class, it learns the classes of images.

The folder gets a checkpoint, the losses as CSV, and a picture of samples. A run on
a table ends with a report: how like held-out rows its samples are, and how many
copy a training row. A --rule, such as 'end > start', holds in every sample.

A table of 5,000 rows or more with many categories has other defaults than those
below: --method adam --steps 8000 --batch 256 --rate 0.002 --r1 0.05.

Ctrl-C saves the run. --resume continues it, with the flags that it began with.

A build with the tag mpi trains on all the ranks that mpiexec or srun starts.`,
		Example: "  viji gan data.csv --out run\n  viji gan data.csv --out run --resume\n  viji gan data.csv --out run2 --drop id --hidden 64,64 --loss hinge\n" +
			"  viji gan photos --out run3 --size 32\n  viji gan train-images-idx3-ubyte.gz --labels train-labels-idx1-ubyte.gz --out run4",
		Args: exactlyOne("a CSV file, a workbook, a folder of images or an IDX file"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return c.runOnRanks(cmd.Context(), args[0], cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	c.addFlags(cmd.Flags())
	return cmd
}

func (c *ganCommand) addFlags(f *pflag.FlagSet) {
	c.flags, f.SortFlags = f, false
	s := &c.config
	f.StringVar(&c.dir, "out", "", "folder `DIR` for the run")
	f.BoolVar(&c.resume, "resume", false, "continue the run in the folder")
	f.BoolVar(&c.overwrite, "overwrite", false, "replace the run in the folder")
	f.BoolVar(&c.asJSON, "json", false, "print the report as JSON")
	f.IntVar(&c.steps, "steps", train.DefaultSteps, "length `N` of the whole run")
	f.Uint64Var(&s.Seed, "seed", 0, "the seed `S` of the weights and the batches")

	f.StringVar(&s.Method, "method", "viqa", "the method `M`: "+strings.Join(ganrun.Methods(), ", ")+"; for images "+imageMethod+" by default")
	f.Float64Var(&s.Rate, "rate", train.DefaultRate, fmt.Sprintf("step size, for images %v by default; it falls to zero over the last half of the run", imageRate))
	f.Float64Var(&s.CriticRate, "critic-rate", 0, "the critic's step size (default: --rate)")
	f.IntVar(&s.CriticSteps, "critic-steps", 1, "the critic takes `N` steps for each step of the generator")
	f.Float64Var(&s.LookAhead, "look-ahead", 0, "VIQA's look-ahead, in steps (default: chosen during the run)")
	f.Float64Var(&s.Momentum, "momentum", 0, fmt.Sprintf("β₁ of the Adam methods (default: 0, for images %v)", imageMomentum))
	f.IntVar(&s.Batch, "batch", s.Batch, "rows or images in a batch")

	f.IntSliceVar(&s.Hidden, "hidden", nil, "`widths` of each network's hidden layers (default: 32,32, wider for many columns); for images, the channels after each halving (32,64,…)")
	f.IntVar(&s.Latent, "latent", 0, "random inputs of the generator (default: one a column or category, from 4 to 128; for images 64)")
	f.StringVar(&s.Activation, "activation", s.Activation, "leaky-relu, relu, silu or tanh")
	f.StringVar(&s.Loss, "loss", s.Loss, "non-saturating, hinge or wasserstein")
	f.Float64Var(&s.R1, "r1", s.R1, "weight of the R1 penalty; none by default with --loss wasserstein, or for images")
	f.Float64Var(&s.GP, "gp", 0, "weight of the WGAN-GP penalty (default: 0.1 with --loss wasserstein and no --clip)")
	f.Float64Var(&s.Clip, "clip", 0, "bound on the critic's weights")

	f.StringVar(&s.Labels, "labels", "", "the images' classes: an IDX `FILE`, or a CSV file of file names and labels")
	f.IntVar(&s.Size, "size", 0, fmt.Sprintf("scale the images to `N` pixels on the longer side (default: their own size, up to %d)", imagegan.DefaultSize))

	f.StringVar(&s.Sheet, "sheet", "", "a workbook's sheet, by `name` or by number from 1 (default: the first)")
	f.StringVar(&s.Range, "range", "", "the sheet's `cells` to read, such as B2:D100 or B:D (default: all)")
	f.StringSliceVar(&s.Drop, "drop", nil, "`columns` to leave out, by name or by number from 1")
	f.BoolVar(&s.DropIncomplete, "drop-incomplete", false, "leave out rows that have a missing value")
	f.BoolVar(&s.Header, "header", false, "the first row is a header, even if it holds numbers")
	f.StringVar(&s.Decimal, "decimal", "", "decimal `mark`, . or , (default: found from the file)")
	f.StringArrayVar(&s.Columns, "column", nil, "set a column's kind: `NAME=KIND`, where KIND is number, date, category, boolean or code; may be repeated")
	f.StringVar(&s.Dates, "dates", "", "the `order` of day, month and year in dates such as 01/02/2024: dmy, mdy or ymd (default: found from the file)")
	f.StringArrayVar(&s.Rules, "rule", nil, "a `condition` that every sampled row keeps, such as 'end > start' or 'total == a + b'; may be repeated")
	f.Float64Var(&s.Holdout, "holdout", tablegan.DefaultHoldout, "the `share` of the rows that is kept out of training, to judge the run on")

	headFlags(f, "method", "Flags for training")
	headFlags(f, "hidden", "Flags for the networks and the loss")
	headFlags(f, "labels", "Flags for images")
	headFlags(f, "sheet", "Flags for tables")
}

func (c *ganCommand) run(ctx context.Context, path string, stdout, stderr io.Writer) error {
	job, describe, err := c.setUp(ctx, path, stderr)
	if err := c.world.Agree(err); err != nil {
		return err
	}
	if err := job.Join(c.world); err != nil {
		return err
	}
	dir := c.dir
	if c.world.Rank() == 0 {
		dir, err = c.prepareFolder()
	}
	if err := c.world.Agree(err); err != nil {
		return err
	}
	status := newStatusLine(stderr)
	res, err := job.Train(ctx, dir, c.steps, timeLeft(status))
	status.erase()
	if c.world.Rank() > 0 {
		return err
	}
	interrupted := errors.Is(err, context.Cause(ctx)) || errors.Is(err, context.Canceled) // the second on another rank
	failed := res == nil || err != nil && !interrupted
	if dir != c.dir {
		if err := c.leaveStaging(dir, failed); err != nil {
			return unfinishedError{err}
		}
		if failed {
			err = fmt.Errorf("%w; the earlier run in %s is kept", err, c.dir)
		}
	}
	switch {
	case res == nil:
		return err
	case failed:
		return unfinishedError{err}
	}
	if err := c.report(stdout, describe); err != nil {
		return unfinishedError{err}
	}
	if res.Step < res.Steps {
		return unfinishedError{fmt.Errorf("%w; continue with --resume", err)}
	}
	return nil
}

// setUp checks the flags and the folder, and makes the job. It writes no file.
func (c *ganCommand) setUp(ctx context.Context, path string, stderr io.Writer) (*ganrun.Job, describer, error) {
	if c.steps < 1 {
		return nil, nil, fmt.Errorf("--steps is %d; it must be at least 1", c.steps)
	}
	// In the configuration, zero stands for the flag's absence.
	for flag, value := range map[string]float64{
		"critic-rate": c.config.CriticRate, "look-ahead": c.config.LookAhead,
		"critic-steps": float64(c.config.CriticSteps), "size": float64(c.config.Size),
	} {
		if c.flags.Changed(flag) && value == 0 {
			return nil, nil, fmt.Errorf("--%s is 0; it must be positive", flag)
		}
	}
	earlier, err := c.earlierRun(path)
	if err != nil {
		return nil, nil, err
	}
	job, describe, err := c.prepare(ctx, path, earlier, stderr)
	if setting, isSetting := errors.AsType[*gan.SettingError](err); isSetting {
		return nil, nil, fmt.Errorf("--%w", setting)
	}
	return job, describe, err
}

// prepare reads the data, and builds the networks for it.
func (c *ganCommand) prepare(ctx context.Context, path string, earlier *ganrun.Saved, stderr io.Writer) (*ganrun.Job, describer, error) {
	if _, err := os.Stat(path); err != nil && (c.config.Labels != "" || c.config.Size != 0 || earlier != nil && earlier.OnImages) {
		return nil, nil, err
	}
	onImages, kind, foreign := imagegan.Holds(path), "a table", []string{"labels", "size"}
	if onImages {
		kind, foreign = "images", []string{"sheet", "range", "drop", "drop-incomplete", "header", "decimal", "column", "dates", "holdout", "rule"}
	}
	if i := slices.IndexFunc(foreign, c.flags.Changed); i >= 0 {
		return nil, nil, fmt.Errorf("--%s is not for %s, which is what %s holds", foreign[i], kind, path)
	}
	if earlier != nil && earlier.OnImages != onImages {
		return nil, nil, fmt.Errorf("cannot resume with other data: the run did not learn %s, which is what %s holds", kind, path)
	}
	note := func(text string) { fmt.Fprintf(stderr, "viji: %s: %s\n", path, text) }
	if onImages {
		return c.prepareImages(ctx, path, earlier, note)
	}
	return c.prepareTable(path, earlier, note, stderr)
}

// fillDefaults sets what depends on the data or on the loss.
func (c *ganCommand) fillDefaults(usual gan.Design) {
	s, given := &c.config, c.flags.Changed
	if !given("r1") {
		s.R1 = usual.R1
	}
	if !given("hidden") {
		s.Hidden = usual.Hidden
	}
	if !given("latent") {
		s.Latent = usual.Latent
	}
	if s.Loss == "wasserstein" && !given("r1") {
		s.R1 = 0
	}
	if s.Loss == "wasserstein" && !given("gp") && s.Clip == 0 {
		s.GP = 0.1
	}
}

// timeLeft returns a callback that shows the progress since its first call.
func timeLeft(status *statusLine) func(step, steps int) {
	var began time.Time
	first := 0
	return func(step, steps int) {
		if first == 0 {
			first, began = step, time.Now()
		} else if status.due() {
			left := time.Duration(float64(time.Since(began)) * float64(steps-step) / float64(step-first))
			status.show("step %d of %d, %v left", step, steps, left.Round(time.Second))
		}
	}
}

// exactlyOne is cobra.ExactArgs(1), with an error that says what is wanted.
func exactlyOne(what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("%s takes %s, and got %d arguments; see %q", cmd.Name(), what, len(args), cmd.CommandPath()+" --help")
		}
		return nil
	}
}
