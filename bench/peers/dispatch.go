package main

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"go.yaml.in/yaml/v4"
	"gonum.org/v1/gonum/mat"

	datafile "github.com/viji-go/viji/internal/table"
)

// rampShare is the share of its capacity by which a generator's output may change in an hour.
const rampShare = 0.1

// grid is the data of a power market, in the files that docs/performance.md lists.
type grid struct {
	column    map[string][]float64
	ends, at  mat.Matrix // lines × buses, and buses × generators
	hourShare []float64
}

func readGrid(model string) (*grid, error) {
	var file struct{ Params struct{ Shape [1][]float64 } }
	text, err := os.ReadFile(model)
	if err := errors.Join(err, yaml.Unmarshal(text, &file)); err != nil {
		return nil, err
	}
	g, folder := &grid{column: map[string][]float64{}, hourShare: file.Params.Shape[0]}, filepath.Dir(model)
	for _, name := range []string{"gen.csv", "line.csv", "bus.csv"} {
		t, err := datafile.ReadCSV(filepath.Join(folder, name), datafile.Options{})
		if err != nil {
			return nil, err
		}
		for j, header := range t.Header {
			g.column[header] = mat.Col(nil, j, t.Matrix())
		}
	}
	for name, matrix := range map[string]*mat.Matrix{"inc.mtx": &g.ends, "at.mtx": &g.at} {
		text, err := os.ReadFile(filepath.Join(folder, name))
		if err == nil {
			*matrix, err = datafile.ParseMatrixMarket(string(text))
		}
		if err != nil {
			return nil, err
		}
	}
	lines, buses := g.ends.Dims()
	rows, generators := g.at.Dims()
	for name, n := range map[string]int{"pmin": generators, "pmax": generators, "c0": generators, "c1": generators, "c2": generators, "b": lines, "lim": lines, "load": buses, "amax": rows} {
		if len(g.column[name]) != n || rows != buses || len(g.hourShare) == 0 {
			return nil, fmt.Errorf("%s: the column %s, the matrices and the param shape do not fit together", folder, name)
		}
	}
	return g, nil
}

// dispatch returns the program of meeting a day's load at least cost, and the cost that does not depend on it.
// Each hour has an equation for each line, that its flow follows the angles at its ends, and one for each bus.
// Then come two rows for each change in a generator's output.
func dispatch(model string) (_ *program, fixedCost float64, _ error) {
	g, err := readGrid(model)
	if err != nil {
		return nil, 0, err
	}
	lines, buses := g.ends.Dims()
	hours, generators, c := len(g.hourShare), len(g.column["pmax"]), g.column
	p := newProgram(make([]float64, hours*(lines+buses)+2*(hours-1)*generators))
	p.equations = hours * (lines + buses)
	column := map[int]float64{}
	add := func(cost, curvature, lower, upper float64) {
		maps.DeleteFunc(column, func(_ int, v float64) bool { return v == 0 })
		rows, values := slices.Sorted(maps.Keys(column)), []float64(nil)
		for _, i := range rows {
			values = append(values, column[i])
		}
		p.addVariable(cost, curvature, rows, values...)
		p.lower[len(p.cost)-1], p.upper[len(p.cost)-1] = lower, upper
		clear(column)
	}
	for h, share := range g.hourShare {
		flow, balance := h*(lines+buses), h*(lines+buses)+lines
		for k := range generators {
			for i := range buses {
				column[balance+i] = g.at.At(i, k)
			}
			for change, sign := range map[int]float64{h - 1: 1, h: -1} {
				if up := p.equations + 2*(change*generators+k); change >= 0 && change < hours-1 {
					column[up], column[up+1] = sign, -sign
					p.limit[up], p.limit[up+1] = rampShare*c["pmax"][k], rampShare*c["pmax"][k]
				}
			}
			add(c["c1"][k], 2*c["c2"][k], c["pmin"][k], c["pmax"][k])
			fixedCost += c["c0"][k]
		}
		for l := range lines {
			column[flow+l] = -1
			for i := range buses {
				column[balance+i] = -g.ends.At(l, i)
			}
			add(0, 0, -c["lim"][l], c["lim"][l])
		}
		for i := range buses {
			for l := range lines {
				column[flow+l] = c["b"][l] * g.ends.At(l, i)
			}
			add(0, 0, -c["amax"][i], c["amax"][i])
			p.limit[balance+i] = share * c["load"][i]
		}
	}
	return p, fixedCost, nil
}
