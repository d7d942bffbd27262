package tablegan

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/internal/gan"
	"github.com/viji-go/viji/internal/table"
)

func tableOf(t *testing.T, header string, rows int, row func(i int, rng *rand.Rand) string) *mixed.Table {
	lines, rng := []string{header}, rand.New(rand.NewPCG(1, 1))
	for i := range rows {
		lines = append(lines, row(i, rng))
	}
	data, _, err := mixed.Read(table.CSVGrid(strings.Join(lines, "\n")), mixed.Options{})
	require.NoError(t, err)
	return data
}

func trained(t *testing.T, data *mixed.Table, steps int) *Saved {
	plan, err := NewPlan(data, ganrun.Config{})
	require.NoError(t, err)
	usual := plan.Defaults()
	usual.Hidden, usual.Batch = []int{32, 32}, 64
	return trainedBy(t, plan, ganrun.Config{Design: usual.Design, Method: "adam", Rate: usual.Rate}, steps)
}

func trainedBy(t *testing.T, plan *Plan, config ganrun.Config, steps int) *Saved {
	job, err := plan.NewJob(config)
	require.NoError(t, err)
	dir := t.TempDir()
	_, err = job.Train(t.Context(), dir, steps, func(int, int) {})
	require.NoError(t, err)
	run, err := ganrun.Open(dir)
	require.NoError(t, err)
	saved, err := Load(run)
	require.NoError(t, err)
	return saved
}

// sampled returns the cells of n rows. given has columns and their cells, in turn.
func sampled(t *testing.T, s *Saved, n int, given ...string) (cells [][]string) {
	sampler, err := s.Sampler(1)
	require.NoError(t, err)
	for pair := range slices.Chunk(given, 2) {
		j := slices.IndexFunc(s.Columns, func(c mixed.Column) bool { return c.Name == pair[0] })
		v, _ := s.Columns[j].Parse(pair[1])
		require.True(t, sampler.Given(j, v))
	}
	for len(cells) < n {
		rows, _, err := sampler.Next()
		require.NoError(t, err)
		for i := range rows.Len() {
			row := make([]string, len(s.Columns))
			for j := range row {
				row[j] = s.Columns[j].Format(rows.Values[j][i])
			}
			cells = append(cells, row)
		}
	}
	return cells[:n]
}

func share(rows [][]string, is func(row []string) bool) float64 {
	return float64(len(slices.DeleteFunc(slices.Clone(rows), func(row []string) bool { return !is(row) }))) / float64(len(rows))
}

func number(cell string) float64 {
	v, _ := table.ParseNumber(strings.TrimPrefix(cell, "$"), '.')
	return v
}

// One step is enough: each column alone owes its distribution to the calibration.
func TestEachColumnLooksLikeTheData(t *testing.T) {
	seen := map[string]bool{}
	data := tableOf(t, "price,gain,kind,age", 2000, func(i int, rng *rand.Rand) string {
		price, gain, age := fmt.Sprintf("$%.2f", 100*math.Exp(rng.NormFloat64())), "0", fmt.Sprint(20+rng.IntN(60))
		seen[price] = true
		if i%5 == 0 {
			gain = []string{"NA", "", fmt.Sprint(1 + rng.IntN(9000)), fmt.Sprint(1 + rng.IntN(9000))}[i/5%4]
		}
		if i == 7 {
			age = "0.42"
		}
		return strings.Join([]string{price, gain, []string{"common", "rare"}[rng.IntN(100)/99], age}, ",")
	})
	rows := sampled(t, trained(t, data, 1), 20000)
	for _, row := range rows {
		require.Regexp(t, `^\$\d+\.\d\d$`, row[0])
	}
	require.Greater(t, share(rows, func(row []string) bool { return !seen[row[0]] }), 0.6)
	require.InDelta(t, 0.159, share(rows, func(row []string) bool { return number(row[0]) > 100*math.E }), 0.025)
	for cell, want := range map[string]float64{"0": 0.8, "NA": 0.05, "": 0.05} {
		require.InDelta(t, want, share(rows, func(row []string) bool { return row[1] == cell }), 0.01)
	}
	require.InDelta(t, stat.Mean(data.Values[2], nil), share(rows, func(row []string) bool { return row[2] == "rare" }), 0.003)
	require.Less(t, share(rows, func(row []string) bool { return strings.Contains(row[3], ".") }), 0.003)
}

func TestAFunctionOfAColumnStaysOne(t *testing.T) {
	follow := func(celsius float64, when time.Time, shop int) string {
		return fmt.Sprintf("%.1f,%.2f,%v,%s,%s,%d,%s,shop %d,region %d", celsius, 1.8*celsius+32, celsius < 0,
			when.Format(time.DateTime), when.Weekday(), when.Year(), when.Format("3:04:05 PM"), shop, shop*shop%7)
	}
	data := tableOf(t, "celsius,fahrenheit,frost,when,weekday,year,time,shop,region", 600, func(_ int, rng *rand.Rand) string {
		return follow(float64(rng.IntN(4000)-2000)/10, time.Unix(1.6e9+rng.Int64N(1e8), 0).UTC(), rng.IntN(100))
	})
	for _, row := range sampled(t, trained(t, data, 1), 3000) {
		when, err := time.Parse(time.DateTime, row[3])
		require.NoError(t, err)
		require.Equal(t, follow(number(row[0]), when, int(number(strings.TrimPrefix(row[7], "shop ")))), strings.Join(row, ","))
	}
}

func TestChanceIsNoFunction(t *testing.T) {
	for _, rows := range []int{4, 12, 40, 300} {
		data := tableOf(t, "a,b,c,rare,d", rows, func(i int, rng *rand.Rand) string {
			return fmt.Sprintf("%g,%d,%c,%d,%d", rng.NormFloat64(), rng.IntN(rows), 'a'+rng.IntN(3), i/(rows-1), 2*i)
		})
		plan, err := NewPlan(data, ganrun.Config{})
		require.NoError(t, err)
		for j := range data.Columns {
			require.Equal(t, -1, plan.Source(j), "%d rows, column %d", rows, j)
		}
	}
}

func TestColumnsGoTogetherAlsoUnderARareCondition(t *testing.T) {
	data := tableOf(t, "kind,size", 3000, func(i int, rng *rand.Rand) string {
		kind := min(i%50, 1+i%2) // one in 50 is of kind 0
		return fmt.Sprintf("%c,%.3f", 'a'+kind, 3*float64(kind)+rng.NormFloat64())
	})
	saved := trained(t, data, 2500)
	large := func(row []string) bool { return number(row[1]) > 4.5 }
	require.Greater(t, share(sampled(t, saved, 2000), func(row []string) bool { return large(row) == (row[0] == "c") }), 0.85)
	rare := sampled(t, saved, 300, "kind", "a")
	require.Equal(t, 1.0, share(rare, func(row []string) bool { return row[0] == "a" }))
	require.Greater(t, share(rare, func(row []string) bool { return number(row[1]) < 2 }), 0.7)
	require.Greater(t, share(sampled(t, saved, 300, "size", "7"), func(row []string) bool { return row[0] == "c" && row[1] == "7.000" }), 0.9)
}

func TestThousandsOfCategoriesAreOneScore(t *testing.T) {
	data := tableOf(t, "item,price", 20000, func(_ int, rng *rand.Rand) string {
		item := rng.IntN(2000)
		return fmt.Sprintf("item %d,%.2f", item, 5*float64(item%2)+rng.NormFloat64())
	})
	saved := trained(t, data, 1500)
	require.Equal(t, 2, saved.shape.Width())
	items := map[string]bool{}
	require.Greater(t, share(sampled(t, saved, 20000), func(row []string) bool {
		items[row[0]] = true
		return int(number(row[0][len("item "):]))%2 == 1 == (number(row[1]) > 2.5)
	}), 0.9)
	require.Greater(t, len(items), 1900)
}

func TestTheRowsHeldOutLeaveEveryCategory(t *testing.T) {
	data := tableOf(t, "kind,size", 200, func(i int, rng *rand.Rand) string { return fmt.Sprintf("k%d,%g", min(i, 40), rng.Float64()) })
	plan, err := NewPlan(data, ganrun.Config{Holdout: 0.25})
	require.NoError(t, err)
	learnt, held := plan.Split(data)
	require.Len(t, newTally(learnt.Values[0]).values, 41)
	require.InDelta(t, 42, held.Len(), 8)
	require.ElementsMatch(t, data.Lines, slices.Concat(learnt.Lines, held.Lines))
}

func TestARestoredPlanIsTheFirstOne(t *testing.T) {
	data := tableOf(t, "item,kind,start,end,gain,twice", 600, func(i int, rng *rand.Rand) string {
		start, item := rng.IntN(5000), rng.IntN(100)
		return fmt.Sprintf("item %d,%c,%d,%d,%s,%d", item, 'a'+item%2+rng.IntN(2), start, start+1+rng.IntN(50), []string{"NA", "0", fmt.Sprint(i * i)}[i%3], 2*item)
	})
	config := ganrun.Config{Design: gan.DefaultDesign(1), Method: "adam", Rate: 0.01, Seed: 3, Holdout: 0.2, Rules: []string{"end > start"}}
	plan, err := NewPlan(data, config)
	require.NoError(t, err)
	require.Equal(t, 1, plan.Rules.Slacks)
	saved := trainedBy(t, plan, config, 1)
	restored, err := restorePlan(saved, data)
	require.NoError(t, err)
	require.Equal(t, plan.data, restored.data)
	require.Equal(t, plan.crosstabs, restored.crosstabs)

	// The report must not be on rows that were learnt.
	learnt, held := saved.Split(data)
	require.Equal(t, data.Len()-plan.rows, held.Len())
	for i, option := range plan.data[1].options {
		require.Equal(t, learnt.Values[1][i], plan.Encodings[1].Options[option])
	}
}

func TestTimestampsKeepTheirHours(t *testing.T) {
	for _, rows := range []int{300, 5000} {
		seen := map[string]bool{}
		data := tableOf(t, "sold", rows, func(_ int, rng *rand.Rand) string {
			cell := time.Date(2020, 1, rng.IntN(1000), 9, 0, rng.IntN(8*3600), 0, time.UTC).Format(time.DateTime)
			seen[cell] = true
			return cell
		})
		require.Greater(t, share(sampled(t, trained(t, data, 1), 2000), func(row []string) bool {
			return row[0][11:] >= "09" && row[0][11:] < "17" && !seen[row[0]]
		}), 0.95)
	}
}
