package main

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/cmd/viji/internal/model"
)

const formulasLegend = `Conditions
At a solution, F(x) is 0 for an unknown x between its bounds, at least 0 at its
lower bound, and at most 0 at its upper. On a simplex, those in use have the
least F. A constraint's name stands for its multiplier.
`

type jsonFormulas struct {
	F        []jsonFormula `json:"F"`
	Jacobian []jsonFormula `json:"jacobian"`
	Where    []jsonFormula `json:"where"`
	Abridged bool          `json:"abridged"`
}

type jsonFormula struct {
	Name string `json:"name"`
	By   string `json:"by,omitempty"`
	Text string `json:"formula"`
}

// writeFormulas is "viji check --formulas".
func writeFormulas(w io.Writer, m *model.Model, asJSON bool) error {
	f, err := m.Formulas()
	if err != nil {
		return err
	}
	if !asJSON {
		_, err = fmt.Fprintf(w, "%s\n%v", formulasLegend, f)
		return err
	}
	list := func(formulas []ad.Formula) []jsonFormula {
		out := make([]jsonFormula, len(formulas))
		for i, one := range formulas {
			out[i] = jsonFormula(one)
		}
		return out
	}
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false) // formulas compare with <
	return encoder.Encode(jsonFormulas{list(f.F), list(f.Jacobian), list(f.Where), f.Abridged})
}
