package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/viji-go/viji/vi/train"
)

// A shard is one rank's rows.
type shard struct {
	features, labels []float64 // row-major; ±1
	width, allRows   int
}

// load reads the file, or makes up data, and keeps this rank's rows. Numbers are
// standardised, and a column of text becomes one feature for each of its values.
func load(world train.Group, path string) (*shard, error) {
	table, err := read(path)
	if err != nil {
		return nil, err
	}
	if len(table) < world.Size() || len(table[0]) < 2 {
		return nil, fmt.Errorf("%s needs a row for each rank, and two columns with commas between them", path)
	}
	last := len(table[0]) - 1
	columns := make([]func(dst []float64, row int) []float64, last)
	for j := range columns {
		columns[j] = encoder(table, j)
	}
	s := &shard{allRows: len(table)}
	from, to := train.Shard(world, len(table))
	for row := from; row < to; row++ {
		for _, encode := range columns {
			s.features = encode(s.features, row)
		}
		label := 1.0
		if table[row][last] == table[0][last] {
			label = -1
		}
		s.labels = append(s.labels, label)
	}
	s.width = len(s.features) / len(s.labels)
	return s, nil
}

// encoder returns the function that appends a row's features from column j.
func encoder(table [][]string, j int) func(dst []float64, row int) []float64 {
	numbers, levels, isText := make([]float64, len(table)), map[string]int{}, false
	for i, row := range table {
		var err error
		numbers[i], err = strconv.ParseFloat(row[j], 64)
		isText = isText || err != nil
		if _, known := levels[row[j]]; !known {
			levels[row[j]] = len(levels)
		}
	}
	if mean, deviation := stat.MeanStdDev(numbers, nil); !isText && deviation > 0 {
		return func(dst []float64, row int) []float64 { return append(dst, (numbers[row]-mean)/deviation) }
	}
	return func(dst []float64, row int) []float64 {
		oneHot := make([]float64, len(levels))
		oneHot[levels[table[row][j]]] = 1
		return append(dst, oneHot...)
	}
}

func read(path string) ([][]string, error) {
	if path == "" {
		return madeUp(), nil
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	table, err := csv.NewReader(bytes.NewReader(bytes.TrimPrefix(text, []byte("\ufeff")))).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return table[min(1, len(table)):], nil
}

// madeUp returns a table like a census: numbers, and categories of which some are rare.
func madeUp() [][]string {
	const rows, pairs, levels = 8000, 4, 10
	rng, table := rand.New(rand.NewPCG(1, 0)), make([][]string, rows)
	for i := range table {
		score := 0.0
		for j := range pairs {
			number, level := rng.NormFloat64(), min(int(2*rng.ExpFloat64()), levels-1)
			score += number/float64(j+1) + math.Sin(float64(level*(j+1)))
			table[i] = slices.Concat(table[i], []string{fmt.Sprint(number), fmt.Sprint("level ", level)})
		}
		table[i] = append(table[i], strconv.FormatBool(rng.Float64() < 1/(1+math.Exp(-score))))
	}
	return table
}
