package tablegan

import (
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/cmd/viji/internal/rule"
)

// planRules is [rule.NewPlan], told which columns of the learnt rows are functions and sources of functions.
func planRules(rules []string, t, learnt *mixed.Table) (rule.Plan, []mixed.Column, error) {
	var functions []*function
	if len(rules) > 0 {
		functions = findFunctions(learnt, newTallies(learnt, nil))
	}
	return rule.NewPlan(rules, t, func(j int) bool {
		return functions[j] != nil || slices.ContainsFunc(functions, func(f *function) bool { return f != nil && f.Source == j })
	})
}

// Tied reports whether a column is a function of another, or another of it.
func (s *Saved) Tied(column int) bool {
	isTie := func(e encoding) bool { return e.Function != nil && e.Function.Source == column }
	return s.format1 == nil && s.Encodings[column].Function != nil || slices.ContainsFunc(s.Encodings, isTie)
}

// Stream returns the rows of a seed that keep the run's rules, and meet conditions of the form COLUMN=VALUE.
func (s *Saved) Stream(seed uint64, where []string) (*rule.Stream, error) {
	cells, err := s.enforcer.Where(where)
	if err != nil {
		return nil, err
	}
	sampler, err := s.Sampler(seed)
	if err != nil {
		return nil, err
	}
	return s.enforcer.Stream(sampler, cells)
}
