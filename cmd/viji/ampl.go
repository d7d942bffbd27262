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

// amplFlag is how a modelling language says that it is the caller. AMPL may add letters to it.
const amplFlag = "-AMPL"

func isAMPLFlag(arg string) bool { return strings.HasPrefix(arg, amplFlag) }

// routeAMPL turns the command lines that every AMPL solver takes into calls of
// the ampl command: "STUB -AMPL ...", "[-s] [-e] STUB ...", "-=" and "-?".
func routeAMPL(args []string) []string {
	called := slices.ContainsFunc(args, isAMPLFlag)
	rest := slices.DeleteFunc(slices.Clone(args), isAMPLFlag)
	if called && len(rest) > 1 && rest[0] == "ampl" && !isAMPLFlag(args[1]) {
		rest = rest[1:]
	}
	route, switches := []string{"ampl", "--wantsol=0"}, 0
	for ; switches < len(rest) && slices.Contains([]string{"-=", "-?", "-s", "-e"}, rest[switches]); switches++ {
		switch rest[switches] { // -e turns off an echo of the options, which viji does not make
		case "-=":
			return []string{"ampl", "--list-options"}
		case "-?":
			return []string{"ampl", "--help"}
		case "-s":
			route[1] = "--wantsol=1"
		}
	}
	if called {
		route[1] = "--called"
	} else if switches == 0 && !beginsWithStub(args) {
		return args
	}
	return slices.Concat(route, []string{"--"}, rest[switches:])
}

// beginsWithStub reports whether the first argument names an .nl file and no command.
func beginsWithStub(args []string) bool {
	if len(args) == 0 {
		return false
	}
	_, path := ampl.Locate(args[0])
	if _, err := os.Stat(path); err != nil {
		return path == args[0]
	}
	_, _, err := newRootCommand().Find(args[:1])
	return err != nil && args[0] != "help"
}

func newAMPLCommand() *cobra.Command {
	var options ampl.Options
	var called, list bool
	cmd := &cobra.Command{
		Use:   "ampl STUB [key=value...]",
		Short: "Solve an .nl file from Pyomo, JuMP or AMPL; also: viji STUB -AMPL",
		Long: `Solve the complementarity problem or system of equations in STUB.nl, and write
STUB.sol. Modelling languages call this as "viji STUB -AMPL". As with other AMPL
solvers, "viji STUB" writes no file, "viji -s STUB" does, and "viji -=" lists the
options.

Options come in the environment variables path_options and viji_options, and as
arguments:

` + ampl.OptionsHelp + `
Any other option is ignored, with a warning. The exit code is 0 whenever STUB.sol
was written: the file says whether the model was solved.`,
		Example: "  viji market.nl -AMPL tol=1e-10",
		RunE: func(cmd *cobra.Command, args []string) error {
			if list {
				fmt.Fprint(cmd.OutOrStdout(), ampl.OptionsHelp)
				return nil
			}
			if len(args) == 0 {
				return errors.New(`the name of an .nl file is missing; see "viji ampl --help"`)
			}
			if err := options.Parse(append([]string{os.Getenv("path_options"), os.Getenv("viji_options")}, args[1:]...)...); err != nil {
				return err
			}
			if called {
				options.Want = ampl.WantFile
			}
			return solveStub(cmd, args[0], options)
		},
	}
	// These flags are for routeAMPL.
	cmd.Flags().IntVar(&options.Want, "wantsol", ampl.WantFile, "")
	cmd.Flags().BoolVar(&called, "called", false, "")
	cmd.Flags().BoolVar(&list, "list-options", false, "")
	for _, name := range []string{"wantsol", "called", "list-options"} {
		cmd.Flags().Lookup(name).Hidden = true
	}
	return cmd
}

func solveStub(cmd *cobra.Command, name string, options ampl.Options) error {
	for _, key := range options.Unknown {
		fmt.Fprintf(cmd.ErrOrStderr(), "viji: warning: ignoring the unknown option %q\n", key)
	}
	model, err := load(cmd.Context(), cmd.ErrOrStderr(), "reading the model", func() (*ampl.File, error) { return ampl.Read(name) })
	if err != nil {
		return err
	}
	status := newStatusLine(cmd.ErrOrStderr())
	if !options.Log {
		status.begin(firstStep)
	}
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
		_, path := ampl.Locate(name)
		return fmt.Errorf("%s: %w", path, err)
	}
	solution.Message = "viji " + version() + ": " + solution.Message
	return deliver(cmd.OutOrStdout(), name, model, solution, options.Want)
}

// deliver gives out what the option wantsol asks for.
func deliver(stdout io.Writer, name string, model *ampl.File, solution *ampl.Solution, want int) (err error) {
	stub, path := ampl.Locate(name)
	if want&ampl.WantSilence == 0 {
		fmt.Fprintln(stdout, solution.Message)
	}
	if want&ampl.WantVariables != 0 {
		err = model.WriteVariables(stdout, solution)
	}
	if want&ampl.WantFile != 0 {
		return errors.Join(err, atomicfile.Write(stub+".sol", func(w io.Writer) error { return model.WriteSolution(w, solution) }))
	}
	if solution.Code != ampl.Solved {
		return unfinishedError{fmt.Errorf("%s is not solved", path)}
	}
	return err
}
