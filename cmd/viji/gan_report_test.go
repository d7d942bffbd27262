package main

import (
	"bytes"
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/cmd/viji/internal/fidelity"
)

func TestGANWarningsHaveKindsInJSON(t *testing.T) {
	collapsed := &fidelity.Distance{GAN: 0.5, Gaussian: 0.2}
	for name, c := range map[string]struct {
		scores   fidelity.Report
		distance *fidelity.Distance
		dropped  float64
		want     []string
	}{
		"a good run":            {distance: &fidelity.Distance{GAN: 0.25, Gaussian: 0.2}, dropped: 0.25},
		"worse than a Gaussian": {distance: collapsed, want: []string{"poor fit"}},
		"like shuffled columns": {scores: fidelity.Report{Unlearnt: true}, want: []string{"poor fit"}},
		"learnt by heart":       {scores: fidelity.Report{Memorised: true}, want: []string{"memorized"}},
		"many rows dropped":     {dropped: 0.3, want: []string{"rows dropped"}},
		"every fault": {
			scores: fidelity.Report{Unlearnt: true, Memorised: true}, distance: collapsed, dropped: 0.3,
			want: []string{"poor fit", "memorized", "rows dropped"},
		},
	} {
		var out bytes.Buffer
		report := ganReport{Warnings: fitWarnings(&c.scores, c.distance, c.dropped)}
		require.NoError(t, report.writeJSON(&out), name)

		var printed struct{ Warnings []map[string]string }
		require.NoError(t, json.Unmarshal(out.Bytes(), &printed), name)
		var kinds []string
		for _, warning := range printed.Warnings {
			kinds = append(kinds, warning["kind"])
			require.NotEmpty(t, warning["message"], name)
		}
		require.Equal(t, c.want, kinds, name)
	}
}
