package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const (
	helpWidth  = 100       // columns at which the flags' descriptions wrap
	headingKey = "heading" // of a flag's annotation
)

// headFlags starts a section of the help at the named flag. The flags must be unsorted.
func headFlags(flags *pflag.FlagSet, first, heading string) {
	flags.Lookup(first).Annotations = map[string][]string{headingKey: {heading}}
}

// withFlagSections replaces the list of flags in a command's help by flagSections.
func withFlagSections(help func(*cobra.Command, []string)) func(*cobra.Command, []string) {
	return func(cmd *cobra.Command, args []string) {
		out, text := cmd.OutOrStdout(), new(strings.Builder)
		cmd.SetOut(text)
		help(cmd, args)
		cmd.SetOut(out)
		fmt.Fprint(out, strings.Replace(text.String(), cmd.LocalFlags().FlagUsages(), flagSections(cmd.LocalFlags()), 1))
	}
}

// flagSections lists the flags under their headings, with long descriptions wrapped.
func flagSections(flags *pflag.FlagSet) string {
	headings, sections := []string{""}, []*pflag.FlagSet{{}}
	flags.VisitAll(func(flag *pflag.Flag) {
		if heading := flag.Annotations[headingKey]; heading != nil {
			headings, sections = append(headings, "\n"+heading[0]+":\n"), append(sections, &pflag.FlagSet{})
		}
		shown, section := *flag, sections[len(sections)-1]
		if flag.Value.Type() == "bool" {
			shown.Value = struct{ pflag.Value }{flag.Value} // hides IsBoolFlag, for which pflag lists "[=true|false]"
		}
		if flag.Name == "help" {
			section = sections[0]
		}
		section.AddFlag(&shown)
	})
	var text strings.Builder
	for i, section := range sections {
		text.WriteString(headings[i] + section.FlagUsagesWrapped(helpWidth))
	}
	return text.String()
}
