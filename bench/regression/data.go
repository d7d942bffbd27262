package main

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/viji-go/viji/internal/table"
	"github.com/viji-go/viji/vi/train"
)

// A record is one person of a census.
type record struct {
	numbers    []float64
	categories []string
	label      float64 // ±1
}

// A shard is one rank's rows.
type shard struct {
	features, labels []float64 // row-major; ±1
	width, allRows   int
}

// load reads the Adult data, or for an empty path makes some up, and keeps this rank's rows.
func load(world train.Group, path string) (*shard, error) {
	all := madeUp()
	if path != "" {
		var err error
		if all, err = readAdult(path); err != nil {
			return nil, err
		}
	}
	if len(all) < max(2, world.Size()) {
		return nil, fmt.Errorf("%d rows are too few", len(all))
	}
	standardise(all)
	levels := levelsOf(all)
	from, to := train.Shard(world, len(all))
	s := &shard{allRows: len(all)}
	for _, r := range all[from:to] {
		s.features, s.labels = append(s.features, r.numbers...), append(s.labels, r.label)
		for j, category := range r.categories {
			oneHot := make([]float64, len(levels[j]))
			oneHot[slices.Index(levels[j], category)] = 1
			s.features = append(s.features, oneHot...)
		}
	}
	s.width = len(s.features) / len(s.labels)
	return s, nil
}

func standardise(all []record) {
	column := make([]float64, len(all))
	for j := range all[0].numbers {
		for i, r := range all {
			column[i] = r.numbers[j]
		}
		mean, deviation := stat.MeanStdDev(column, nil)
		for _, r := range all {
			r.numbers[j] = (r.numbers[j] - mean) / cmp.Or(deviation, 1)
		}
	}
}

// levelsOf returns the values of each category.
func levelsOf(all []record) [][]string {
	levels := make([][]string, len(all[0].categories))
	for _, r := range all {
		for j, category := range r.categories {
			if !slices.Contains(levels[j], category) {
				levels[j] = append(levels[j], category)
			}
		}
	}
	return levels
}

// madeUp returns a census in which some categories are rare.
func madeUp() []record {
	const rows, pairs, levels = 8000, 4, 10
	rng, all := rand.New(rand.NewPCG(1, 0)), make([]record, rows)
	for i := range all {
		r, score := &all[i], 0.0
		for j := range pairs {
			number, level := rng.NormFloat64(), min(int(2*rng.ExpFloat64()), levels-1)
			score += number/float64(j+1) + math.Sin(float64(level*(j+1)))
			r.numbers, r.categories = append(r.numbers, number), append(r.categories, strconv.Itoa(level))
		}
		r.label = math.Copysign(1, 1/(1+math.Exp(-score))-rng.Float64())
	}
	return all
}

// adultColumns says which of the columns before the income are numbers, and which categories.
const adultColumns = "ncncncccccnnnc"

// readAdult reads UCI's adult.data, with or without a header.
func readAdult(path string) (all []record, err error) {
	text, err := table.ReadText(path, table.MaxFileBytes)
	if err != nil {
		return nil, err
	}
	cells, err := table.CSVGrid(text).Cells(table.Options{})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if n := len(cells.Columns); n != len(adultColumns)+1 {
		return nil, fmt.Errorf("%s has %d columns, and the Adult data have %d", path, n, len(adultColumns)+1)
	}
	for i := range cells.Lines {
		r, err := parseAdult(cells.Columns, i)
		if err != nil {
			return nil, fmt.Errorf("%s, %s: %w", path, cells.Place(i), err)
		}
		all = append(all, r)
	}
	return all, nil
}

func parseAdult(columns [][]string, i int) (r record, err error) {
	for j, kind := range adultColumns {
		cell := columns[j][i]
		if kind == 'c' {
			r.categories = append(r.categories, cell)
			continue
		}
		number, err := strconv.Atoi(cell)
		if err != nil {
			return r, fmt.Errorf("column %d is %q, which is no whole number", j+1, cell)
		}
		r.numbers = append(r.numbers, float64(number))
	}
	income := columns[len(adultColumns)][i]
	r.label = map[string]float64{"<=50K": -1, ">50K": 1}[income]
	if r.label == 0 {
		return r, fmt.Errorf("the income is %q, not <=50K or >50K", income)
	}
	return r, nil
}
