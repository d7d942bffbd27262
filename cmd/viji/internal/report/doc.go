// Package report writes a model's answers and sweeps as tables, JSON, CSV and
// plots, in the forms that docs/command.md defines.
package report
