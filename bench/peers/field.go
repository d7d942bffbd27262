package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"
)

// A rival is a process that can do rows: a peer, or viji on other kernels.
type rival interface {
	// load prepares the row for the named contestant, and returns its value.
	load(contestant string, r row, t task) (value []float64, s sampler, err error)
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
	ours, err := w.value()
	if err != nil {
		return nil, err
	}
	wanted := slices.Clone(f.kernels)
	for _, t := range r.targets {
		wanted = append(wanted, t.peer)
	}
	names, samplers := []string{viji}, []sampler{w.sample}
	for _, name := range wanted {
		rival, present := f.byName[name]
		if !present {
			continue
		}
		theirs, s, err := rival.load(name, r, w.task)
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
	seconds := map[string]float64{}
	for i, name := range names {
		seconds[name] = times[i] / float64(max(w.units, 1))
	}
	return seconds, nil
}
