package main

import (
	"encoding/json"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/viji-go/viji/cmd/viji/internal/model"
	"github.com/viji-go/viji/cmd/viji/internal/report"
)

func newCheckCommand() *cobra.Command {
	var (
		source modelFlags
		asJSON bool
		derive bool
		budget = seconds(3 * time.Second)
	)
	cmd := &cobra.Command{
		Use:   "check MODEL",
		Short: "Check a model file, and describe its operator",
		Long: `Check a model file without solving it. Print its sizes, the rows that are furthest
from holding at the start, the sparsity of its Jacobian, a probe of monotonicity,
and estimates of the Lipschitz constants L0 of the operator and L1 of its Jacobian.

The exit code is 0 for a valid model, monotone or not, and 2 for a mistake.`,
		Example: "  viji check problems/models/cournot.yaml\n  viji check problems/models/cubic_bilinear.yaml --set d=1000 --json",
		Args:    oneModel,
		RunE: withExcerpt(func(cmd *cobra.Command, args []string) error {
			file, err := source.open(cmd.Context(), args[0], cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			if _, err := file.Scenarios(model.AllScenarios); err != nil {
				return err
			}
			m, err := buildModel(cmd.Context(), cmd.ErrOrStderr(), file)
			if err != nil {
				return err
			}
			if derive {
				return writeFormulas(cmd.OutOrStdout(), m, asJSON)
			}
			in, err := m.Inspect(cmd.Context(), time.Duration(budget)/2)
			if err != nil {
				return err
			}
			if asJSON {
				return writeInspectionJSON(cmd.OutOrStdout(), in)
			}
			return report.Inspection(cmd.OutOrStdout(), in)
		}),
	}
	source.register(cmd.Flags())
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.Flags().BoolVar(&derive, "formulas", false, "print only the equilibrium conditions and their Jacobian, as formulas")
	cmd.Flags().Var(&budget, "time-limit", "about how much `TIME` to spend once the model is loaded")
	return cmd
}

type jsonInspection struct {
	Form        string         `json:"form"`
	Unknowns    int            `json:"unknowns"`
	Multipliers int            `json:"multipliers"`
	Sets        map[string]int `json:"sets,omitempty"`
	Variables   []jsonPart     `json:"variables"`
	Constraints []jsonPart     `json:"constraints"`
	Unused      []string       `json:"unused"`
	Residual    number         `json:"residual"`
	Worst       []jsonRow      `json:"worst_rows"`
	Jacobian    *jsonSparsity  `json:"jacobian"`
	Points      int            `json:"points"`
	Monotone    *bool          `json:"monotone"`
	Curvature   number         `json:"curvature"`
	L0          number         `json:"L0"`
	L1          number         `json:"L1"`
}

type jsonPart struct {
	Name    string   `json:"name"`
	Sets    []string `json:"over,omitempty"`
	Shape   []int    `json:"shape"`
	Entries int      `json:"entries"`
	Kind    string   `json:"kind"`
}

func jsonParts(parts []model.Part) []jsonPart {
	list := make([]jsonPart, len(parts))
	for i, p := range parts {
		list[i] = jsonPart{p.Name, p.Sets, append([]int{}, p.Shape...), p.Entries, p.Kind}
	}
	return list
}

type jsonRow struct {
	Name     string `json:"name"`
	Start    number `json:"start"`
	Operator number `json:"operator"`
	Residual number `json:"residual"`
}

type jsonSparsity struct {
	Nonzeros int `json:"nonzeros"`
	Rank     int `json:"rank"`
	Products int `json:"products"`
}

func writeInspectionJSON(w io.Writer, in *model.Inspection) error {
	out := jsonInspection{
		Form: in.Form, Unknowns: in.Unknowns, Multipliers: in.Multipliers, Unused: append([]string{}, in.Unused...),
		Sets: map[string]int{}, Variables: jsonParts(in.Variables), Constraints: jsonParts(in.Constraints),
		Residual: number(in.Residual), Jacobian: (*jsonSparsity)(in.Sparsity),
		Points: in.Points, Curvature: number(in.Curvature), L0: number(in.L0), L1: number(in.L1),
	}
	for _, s := range in.Sets {
		out.Sets[s.Name] = s.Entries
	}
	out.Worst = make([]jsonRow, len(in.Worst))
	for i, r := range in.Worst {
		out.Worst[i] = jsonRow{r.Name, number(r.X), number(r.Value), number(r.Residual)}
	}
	if in.Points > 0 {
		out.Monotone = new(in.Curvature >= 0)
	}
	return json.NewEncoder(w).Encode(out)
}
