package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"runtime/pprof"
	"slices"
	"time"

	"github.com/spf13/pflag"

	"github.com/viji-go/viji/internal/kernel"
)

type options struct {
	python, cSweep, rows, profile string
	models, programs              string
	kernels                       []string
	budget                        time.Duration
	list, serve                   bool
}

func main() {
	if err := run(os.Args[1:], os.Stdout, os.Stderr); err != nil && !errors.Is(err, pflag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "peers:", err)
		os.Exit(1)
	}
}

func run(args []string, stdout, stderr io.Writer) error {
	o, err := parse(args, stderr)
	if err != nil {
		return err
	}
	if o.serve {
		return serve(os.Stdin, stdout)
	}
	rows, err := selectRows(o)
	if err != nil {
		return err
	}
	if o.list {
		for _, r := range rows {
			fmt.Fprintln(stdout, r.path())
		}
		return nil
	}
	if o.profile == "" {
		return compare(o, rows, stdout, stderr)
	}
	file, err := os.Create(o.profile)
	if err != nil {
		return err
	}
	err = pprof.StartCPUProfile(file)
	if err == nil {
		err = compare(o, rows, stdout, stderr)
		pprof.StopCPUProfile()
	}
	return errors.Join(err, file.Close())
}

func parse(args []string, stderr io.Writer) (options, error) {
	var o options
	flags := pflag.NewFlagSet("peers", pflag.ContinueOnError)
	flags.SetOutput(stderr)
	flags.StringVar(&o.python, "python", "", "the `PATH` of a Python that has the peers; without it they are left out")
	flags.StringVar(&o.cSweep, "c-sweep", "", "a C `FILE` to compare with VIQA, as docs/performance.md describes")
	flags.StringVar(&o.models, "models", "", "the `FOLDER` of the power markets and the economy, as docs/performance.md describes")
	flags.StringVar(&o.programs, "programs", "", "a `FOLDER` of Maros-Mészáros programs, as .mat files")
	flags.StringVar(&o.rows, "rows", "", "run only the rows whose GROUP/NAME matches this `REGEX`, in any case")
	flags.DurationVar(&o.budget, "time", 400*time.Millisecond, "time to spend on each side of each row")
	flags.StringSliceVar(&o.kernels, "kernels", nil, "lower kernel `SETS` to time as well (default: all with --python, else none)")
	flags.StringVar(&o.profile, "cpuprofile", "", "write viji's CPU profile to this `FILE`")
	flags.BoolVar(&o.list, "list", false, "print the names of the rows")
	flags.BoolVar(&o.serve, "serve", false, "act as the worker for another kernel set")
	if err := errors.Join(flags.MarkHidden("serve"), flags.Parse(args)); err != nil {
		return o, err
	}
	sets := []string{"avx512", "avx2", "portable"}
	lower := sets[slices.Index(sets, kernel.Name())+1:]
	if o.python != "" && !flags.Changed("kernels") {
		o.kernels = lower
	}
	for _, name := range o.kernels {
		if !slices.Contains(lower, name) {
			return o, fmt.Errorf("--kernels: %q is not among the sets below %s, %v", name, kernel.Name(), lower)
		}
	}
	for flag, folder := range map[string]string{"--models": o.models, "--programs": o.programs} {
		if _, err := os.ReadDir(cmp.Or(folder, ".")); err != nil {
			return o, fmt.Errorf("%s: %w", flag, err)
		}
	}
	switch {
	case flags.NArg() > 0:
		return o, fmt.Errorf("unexpected argument %q", flags.Arg(0))
	case o.budget <= 0:
		return o, fmt.Errorf("--time is %v; it must be positive", o.budget)
	}
	return o, nil
}

func selectRows(o options) ([]row, error) {
	match, err := regexp.Compile("(?i)" + o.rows)
	if err != nil {
		return nil, fmt.Errorf("--rows: %w", err)
	}
	rows := slices.DeleteFunc(allRows(o), func(r row) bool { return !match.MatchString(r.path()) })
	if len(rows) == 0 {
		return nil, fmt.Errorf("no row matches %q; --list prints their names", o.rows)
	}
	return rows, nil
}

// compare prints each row as soon as it is measured. A row that fails does not
// stop the others.
func compare(o options, rows []row, stdout, stderr io.Writer) (err error) {
	field, err := startField(o, stderr)
	defer func() { err = errors.Join(err, field.close()) }()
	if err != nil {
		return err
	}
	t := table{out: stdout, kernels: o.kernels}
	t.begin()
	for _, r := range rows {
		if r.lacks != "" {
			t.addWord(r, "skipped without "+r.lacks)
			continue
		}
		seconds, note, rowErr := field.figures(r, o.budget)
		if rowErr != nil {
			t.addWord(r, "**failed**")
			err = errors.Join(err, fmt.Errorf("%s: %w", r.name, rowErr))
			continue
		}
		t.add(r, seconds)
		t.notes += note
	}
	t.end(field.versions())
	return err
}
