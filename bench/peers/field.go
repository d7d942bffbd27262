package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"time"
)

// A loader prepares the row for the named contestant, and returns its value.
type loader interface {
	load(contestant string, r row, t task) (value []float64, s sampler, err error)
}

// A rival is a process that can do rows: a peer, or viji on other kernels.
type rival interface {
	loader
	close() error
}

// field is all the rivals of one run.
type field struct {
	rivals  []rival
	byName  map[string]rival
	kernels []string
	python  string
	stderr  io.Writer
}

// startField returns a field that must be closed, even with an error.
func startField(o options, stderr io.Writer) (*field, error) {
	f := &field{byName: map[string]rival{}, kernels: o.kernels, python: o.python, stderr: stderr}
	if o.cSweep != "" {
		program, err := compileSweep(o.cSweep)
		if err != nil {
			return f, fmt.Errorf("--c-sweep: %w", err)
		}
		f.add(program, cSweep)
	}
	if o.python != "" {
		python, err := startPython(o.python, stderr)
		if err != nil {
			return f, fmt.Errorf("--python: %w", err)
		}
		f.add(python, jax, pytorch, casadi, scipy, numpy, highs, clarabel)
	}
	for _, name := range o.kernels {
		self, err := startSelf(name, stderr)
		if err != nil {
			return f, fmt.Errorf("--kernels: %w", err)
		}
		f.add(self, name)
	}
	return f, nil
}

func (f *field) add(r rival, names ...string) {
	f.rivals = append(f.rivals, r)
	for _, name := range names {
		f.byName[name] = r
	}
}

// versions names the peers that have been used.
func (f *field) versions() []string {
	versions := map[string]bool{}
	for _, r := range f.rivals {
		if w, ok := r.(*worker); ok {
			maps.Copy(versions, w.versions)
		}
	}
	return slices.Sorted(maps.Keys(versions))
}

func (f *field) close() (err error) {
	for _, r := range f.rivals {
		err = errors.Join(err, r.close())
	}
	return err
}

// figures measures a row of any kind.
func (f *field) figures(r row, budget time.Duration) (seconds map[string]float64, note string, err error) {
	if r.survey != nil {
		return r.survey(f, budget)
	}
	seconds, err = f.measure(r, budget)
	return seconds, "", err
}

// measure checks the values of the row's contestants that are present, and
// returns their seconds, or bytes, by name.
func (f *field) measure(r row, budget time.Duration) (map[string]float64, error) {
	w, err := r.prepare()
	if err != nil {
		return nil, err
	}
	if w.close != nil {
		defer w.close()
	}
	if r.gauge != nil {
		return f.weigh(r, w.task)
	}
	ours, sample, err := w.load(viji, r, w.task)
	if err != nil {
		return nil, err
	}
	wanted := r.peers
	if r.group != large {
		wanted = slices.Concat(f.kernels, wanted)
	}
	names, samplers, seconds := []string{viji}, []sampler{sample}, map[string]float64{}
	for _, name := range wanted {
		var rival loader = f.byName[name]
		if w.variant != nil {
			rival = w.variant
		}
		if rival == nil {
			continue
		}
		theirs, s, err := rival.load(name, r, w.task)
		if errors.Is(err, errUnfinished) {
			seconds[name] = math.Inf(1)
			continue
		}
		if err == nil {
			err = w.tolerance.check(ours, theirs)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		names, samplers = append(names, name), append(samplers, s)
	}
	times, err := interleave(samplers, budget)
	if err != nil {
		return nil, err
	}
	for i, name := range names {
		seconds[name] = times[i] / float64(max(w.units, 1))
	}
	return seconds, nil
}
