package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/viji-go/viji/cmd/viji/internal/ampl"
	"github.com/viji-go/viji/internal/atomicfile"
	"github.com/viji-go/viji/vi"
)

// amplFlag is how a modelling language says that it is the caller.
const amplFlag = "-AMPL"

// routeAMPL turns "STUB -AMPL ..." into a call of the ampl command.
func routeAMPL(args []string) []string {
	if !slices.Contains(args, amplFlag) {
		return args
	}
	rest := slices.DeleteFunc(slices.Clone(args), func(arg string) bool { return arg == amplFlag })
	if len(rest) > 1 && rest[0] == "ampl" && args[1] != amplFlag {
		rest = rest[1:]
	}
	return append([]string{"ampl", "--"}, rest...)
}

func newAMPLCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "ampl STUB [key=value...]",
		Short: "Solve an .nl file from Pyomo, JuMP or AMPL; also: viji STUB -AMPL",
		Long: `Solve the complementarity problem or square system in STUB.nl, and write STUB.sol.
Modelling languages call this as "viji STUB -AMPL".

Options come as arguments and in the environment variable viji_options:

  tol=1e-8          largest residual that counts as solved
  max_iter=100000   most iterations
  time_limit=60     most seconds; no limit by default
  outlev=1          print a line for each iteration

Any other option is ignored, with a warning. The exit code is 0 whenever STUB.sol
was written: the file says whether the model was solved.`,
		Example: "  viji market.nl -AMPL tol=1e-10",
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New(`the name of an .nl file is missing; see "viji ampl --help"`)
			}
			return solveStub(cmd, strings.TrimSuffix(args[0], ".nl"), args[1:])
		},
	}
}

func solveStub(cmd *cobra.Command, stub string, args []string) error {
	options, err := ampl.ParseOptions(os.Getenv("viji_options"), args)
	if err != nil {
		return err
	}
	for _, key := range options.Unknown {
		fmt.Fprintf(cmd.ErrOrStderr(), "viji: warning: ignoring the unknown option %q\n", key)
	}
	model, err := ampl.Read(stub)
	if err != nil {
		return err
	}
	status := newStatusLine(cmd.ErrOrStderr())
	options.Settings.Recorder = func(it *vi.Iteration) error {
		const format = "iteration %d, residual %.3g"
		if options.Log {
			fmt.Fprintf(cmd.OutOrStdout(), format+"\n", it.Stats.Iterations, it.Residual)
		} else if status.due() {
			status.show(format, it.Stats.Iterations, it.Residual)
		}
		return nil
	}
	solution, err := model.Solve(cmd.Context(), options.Settings)
	status.erase()
	if err != nil {
		return fmt.Errorf("%s.nl: %w", stub, err)
	}
	solution.Message = "viji " + version() + ": " + solution.Message
	fmt.Fprintln(cmd.OutOrStdout(), solution.Message)
	return atomicfile.Write(stub+".sol", func(w io.Writer) error { return model.WriteSolution(w, solution) })
}
