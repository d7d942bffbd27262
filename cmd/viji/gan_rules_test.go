package main

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// inStaysFolder moves to a new folder that holds stays.csv. One stay is at the rare
// hotel, which alone is in Iceland. The weekday follows from the day of arrival.
func inStaysFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	rng, lines := rand.New(rand.NewPCG(1, 1)), []string{"hotel,country,check in,check out,room,extras,total,weekday"}
	for i := range 2000 {
		hotel := []string{"Alba,Spain", "Brisa,Spain", "Cedro,Italy"}[rng.IntN(3)]
		if i == 7 {
			hotel = "Hekla,Iceland"
		}
		in, room, extras := time.Date(2023, 1, 1+rng.IntN(700), 0, 0, 0, 0, time.UTC), 5000+rng.IntN(90000), rng.IntN(2)*rng.IntN(9000)
		lines = append(lines, fmt.Sprintf("%s,%s,%s,%.2f,%.2f,%.2f,%s", hotel, in.Format(time.DateOnly), in.AddDate(0, 0, 1+rng.IntN(9)).Format(time.DateOnly),
			float64(room)/100, float64(extras)/100, float64(room+extras)/100, in.Weekday()))
	}
	require.NoError(t, os.WriteFile("stays.csv", []byte(strings.Join(lines, "\n")), 0o600))
}

var trainOnStays = []string{"gan", "stays.csv", "--out", "run", "--steps", "30", "--rule", "check out > check in", "--rule", "total == room + extras"}

// sampleStays checks the rules on the text of the rows.
func sampleStays(t *testing.T, flags ...string) [][]string {
	t.Helper()
	got := viji(t.Context(), append([]string{"sample", "run", "-n", "300"}, flags...)...)
	require.Equal(t, exitSuccess, got.code, got.stderr)
	rows, err := csv.NewReader(strings.NewReader(got.stdout)).ReadAll()
	require.NoError(t, err)
	require.Len(t, rows, 301)
	cents := func(text string) int {
		require.Regexp(t, `^\d+\.\d\d$`, text)
		n, _ := strconv.Atoi(strings.Replace(text, ".", "", 1))
		return n
	}
	distinct := map[string]bool{}
	for _, row := range rows[1:] {
		require.Len(t, row, 8)
		in, err := time.Parse(time.DateOnly, row[2])
		require.NoError(t, err)
		require.True(t, row[3] > row[2] && row[3] <= in.AddDate(0, 0, 9).Format(time.DateOnly), row)
		require.Equal(t, cents(row[6]), cents(row[4])+cents(row[5]), row)
		require.Equal(t, in.Weekday().String(), row[7])
		distinct[strings.Join(row, ",")] = true
	}
	require.Greater(t, len(distinct), 250)
	return rows[1:]
}

func TestRulesAndConditionsHoldInSamples(t *testing.T) {
	inStaysFolder(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	got := viji(&stopAfter{ctx, cancel, 17}, append(trainOnStays, "--json")...)
	require.Equal(t, exitUnfinished, got.code, got.stderr)
	var report struct {
		Finished bool
		Table    struct {
			HeldOut             int `json:"held_out"`
			Columns             []struct{ Name, Kind string }
			Rules               []string
			Generated, Shuffled struct {
				Columns  float64 `json:"column_error"`
				Detector float64 `json:"detector_auc"`
			}
		}
	}
	require.NoError(t, json.Unmarshal([]byte(got.stdout), &report))
	require.False(t, report.Finished)
	require.InDelta(t, 200, report.Table.HeldOut, 1)
	require.Len(t, report.Table.Columns, 8)
	require.Len(t, report.Table.Rules, 2)
	require.InDelta(t, report.Table.Shuffled.Columns, report.Table.Generated.Columns, 0.02)
	require.Less(t, report.Table.Generated.Detector, report.Table.Shuffled.Detector-0.1)
	sampleStays(t)

	require.Contains(t, mustRunLine(t, "gan stays.csv --out run --resume"), "The rules hold in every sample")
	for column, where := range map[int]string{0: "hotel=Hekla", 1: "country=Iceland", 2: "check in=2023-05-06", 3: "check out=2023-05-06", 6: "total=400.01", 7: "weekday=Friday"} {
		_, want, _ := strings.Cut(where, "=")
		require.False(t, slices.ContainsFunc(sampleStays(t, "--where", where), func(row []string) bool { return row[column] != want }), where)
	}

	for want, args := range map[string][]string{
		`did you mean "Hekla"?`:              {"sample", "run", "--where", "hotel=Hecla"},
		`did you mean "hotel"?`:              {"sample", "run", "--where", "hotle=Hekla"},
		"no row of the data has both":        {"sample", "run", "--where", "hotel=Alba", "--where", "country=Italy"},
		`generated rows had "hotel=Hekla"`:   {"sample", "run", "--where", "hotel=Hekla", "--where", "country=Italy"},
		`began with ["check out > check in"`: {"gan", "stays.csv", "--out", "run", "--resume", "--rule", "room > 0"},
		`line 9 (row 8) breaks the rule`:     {"gan", "stays.csv", "--out", "new", "--rule", "hotel != 'Hekla'"},
		`at character 8: the run has no col`: {"gan", "stays.csv", "--out", "new", "--rule", "room < totl"},
	} {
		got := viji(t.Context(), args...)
		require.Equal(t, exitBadInput, got.code, want)
		require.Contains(t, got.stderr, want)
		require.Empty(t, got.stdout, want)
	}
}

func TestAnUntrainedGANIsCalledSo(t *testing.T) {
	t.Chdir(t.TempDir())
	rng, text := rand.New(rand.NewPCG(1, 1)), "x,y\n" // numbers alone, since calibration fits a choice to other columns
	for range 1000 {
		x := rng.NormFloat64()
		text += fmt.Sprintf("%.3f,%.3f\n", x, x*x+0.1*rng.NormFloat64())
	}
	require.NoError(t, os.WriteFile("data.csv", []byte(text), 0o600))
	require.Contains(t, mustRunLine(t, "gan data.csv --out run --steps 1"), "needs more steps")
}

func TestImagesAreReportedAsJSON(t *testing.T) {
	inImageFolder(t)
	require.JSONEq(t, `{"finished": true, "ranks": 1, "step": 2, "steps": 2, "method": "alternating-adam", "warnings": [], "folder": "run",
		"images": {"count": 40, "width": 7, "height": 5, "channels": 3, "classes": ["0", "1"]},
		"files": ["checkpoint.safetensors", "losses.csv", "samples.png"]}`, mustRunLine(t, "gan pictures --out run --steps 2 --json"))
	require.Contains(t, viji(t.Context(), "sample", "run", "--where", "label=0").stderr, "--where is for a run on a table")
}
