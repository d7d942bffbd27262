package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

const (
	exitSuccess    = 0
	exitUnfinished = 1
	exitBadInput   = 2
	exitBrokenPipe = 141 // what a shell reports for a program that SIGPIPE ended
)

// unfinishedError marks work that began but did not reach its goal. Any other
// error counts as bad input.
type unfinishedError struct{ error }

func (e unfinishedError) Unwrap() error { return e.error }

func main() {
	delayFirstCollection()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // the first Ctrl-C asks to wind up; the second kills
	// Without this, a reader that leaves early would end viji before it saves its files.
	signal.Ignore(syscall.SIGPIPE)
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// run runs one command line, and returns the exit code.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := newRootCommand()
	root.SetArgs(append([]string{}, routeAMPL(args)...)) // cobra takes nil to mean os.Args
	results, messages := newStream(stdout, false), newStream(stderr, true)
	root.SetOut(results)
	root.SetErr(messages)
	err := root.ExecuteContext(ctx)
	if results.err != nil && !errors.Is(err, results.err) {
		err = errors.Join(err, results.err)
	}
	switch {
	case err == nil:
		return exitSuccess
	case results.err != nil && onlyBrokenPipe(err):
		return exitBrokenPipe
	}
	fmt.Fprintln(messages, "viji:", err)
	if errors.As(err, new(unfinishedError)) {
		return exitUnfinished
	}
	return exitBadInput
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "viji",
		Short:         "Compute equilibria of games, markets and min-max problems",
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %q", err, cmd.CommandPath()+" --help")
	})
	root.SetHelpFunc(withFlagSections(root.HelpFunc()))
	root.AddCommand(newSolveCommand(), newCheckCommand(), newGANCommand(), newSampleCommand(), newPaperCommand(), newAMPLCommand())
	return root
}
