package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
)

// modelRows solve the model files in a folder with the command.
func modelRows(folder string) []row {
	if folder == "" {
		return []row{{group: large, name: "power markets, economy of regions", lacks: "--models"}}
	}
	var rows []row
	add := func(name, peer string, prepare func() (*work, error)) {
		rows = append(rows, row{group: large, name: name, prepare: prepare, peers: []string{peer}})
	}
	days, _ := filepath.Glob(filepath.Join(folder, "power", "*", "lp24.yaml"))
	for _, day := range days {
		grid, peer := filepath.Dir(day), highs
		p, fixedCost, err := dispatch(day)
		if err == nil && slices.Max(p.p.value) > 0 {
			peer = clarabel // linprog takes no quadratic cost
		}
		add("power "+filepath.Base(grid)+": least cost", peer, func() (*work, error) {
			if err != nil {
				return nil, err
			}
			w := command(day, "--show", "cost")
			total := w.value
			w.task, w.value = p.task("solve"), func() ([]float64, error) {
				cost, err := total()
				if err != nil {
					return nil, err
				}
				return []float64{cost[0] - fixedCost}, nil
			}
			return w, nil
		})
		add("power "+filepath.Base(grid)+": Cournot", "viji, inverse demand", func() (*work, error) {
			w := command(filepath.Join(grid, "cournot24.yaml"), "--show", "d")
			w.variant = command(filepath.Join(grid, "cournot24_inverse.yaml"), "--show", "d")
			return w, nil
		})
	}
	if len(days) == 0 {
		rows = append(rows, row{group: large, name: "power markets", lacks: "power/*/lp24.yaml"})
	}
	regions := []string{filepath.Join(folder, "economies", "regions", "levels.yaml"), "--set", "tariff=0.25", "--show", "Y,P,w"}
	add("economy of regions", "viji, dense LU", func() (*work, error) {
		w := command(regions...)
		w.variant = command(append(regions, "--linear", "dense")...)
		return w, nil
	})
	if _, err := os.Stat(regions[0]); err != nil {
		rows[len(rows)-1].lacks = "economies/regions/levels.yaml"
	}
	return rows
}

// command runs viji solve. Its value is the numbers that are shown, and its time
// that of the solve, which includes compiling but not the reading of files.
func command(args ...string) *work {
	var answer struct {
		Variables, Let map[string]json.RawMessage
		Stats          struct{ Seconds float64 }
	}
	w := solving(task{}, tolerance{ofLargest: 1e-6}, func() (values []float64, err error) {
		out, err := exec.Command("go", slices.Concat([]string{"run", "github.com/viji-go/viji/cmd/viji", "solve", "--json"}, args)...).Output()
		if exit, ok := errors.AsType[*exec.ExitError](err); ok {
			return nil, fmt.Errorf("%w: %s", err, exit.Stderr)
		}
		if err := errors.Join(err, json.Unmarshal(out, &answer)); err != nil {
			return nil, err
		}
		for _, shown := range []map[string]json.RawMessage{answer.Variables, answer.Let} {
			for _, name := range slices.Sorted(maps.Keys(shown)) {
				values = appendNumbers(values, shown[name])
			}
		}
		if len(values) == 0 {
			return nil, errors.New("the answer shows no numbers")
		}
		return values, nil
	})
	w.clock = func() float64 { return answer.Stats.Seconds }
	return w
}

// appendNumbers appends a number, or those of nested lists.
func appendNumbers(values []float64, text json.RawMessage) []float64 {
	var number float64
	if json.Unmarshal(text, &number) == nil {
		return append(values, number)
	}
	var list []json.RawMessage
	_ = json.Unmarshal(text, &list) // anything else has no numbers
	for _, item := range list {
		values = appendNumbers(values, item)
	}
	return values
}
