package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
)

const (
	exitSuccess    = 0
	exitUnfinished = 1
	exitBadInput   = 2
)

// unfinishedError marks work that began but did not reach its goal. Any other
// error counts as bad input.
type unfinishedError struct{ error }

func (e unfinishedError) Unwrap() error { return e.error }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // the first Ctrl-C asks to wind up; the second kills
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// run runs one command line, and returns the exit code.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := newRootCommand()
	root.SetArgs(append([]string{}, routeAMPL(args)...)) // cobra takes nil to mean os.Args
	root.SetOut(stdout)
	root.SetErr(stderr)
	err := root.ExecuteContext(ctx)
	if err == nil {
		return exitSuccess
	}
	fmt.Fprintln(stderr, "viji:", err)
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
	root.SetHelpFunc(withPlainSwitches(root.HelpFunc()))
	root.AddCommand(newSolveCommand(), newCheckCommand(), newGANCommand(), newSampleCommand(), newPaperCommand(), newAMPLCommand())
	return root
}

// withPlainSwitches blanks out the values that pflag lists after each boolean flag.
func withPlainSwitches(help func(*cobra.Command, []string)) func(*cobra.Command, []string) {
	const values = "[=true|false]"
	return func(cmd *cobra.Command, args []string) {
		out, text := cmd.OutOrStdout(), new(strings.Builder)
		cmd.SetOut(text)
		help(cmd, args)
		cmd.SetOut(out)
		fmt.Fprint(out, strings.ReplaceAll(text.String(), values, strings.Repeat(" ", len(values))))
	}
}
