package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/viji-go/viji/internal/kernel"
)

// A gauge turns a process's peak resident bytes, before it has seen a row and after it has done
// it, into the row's figure.
type gauge func(before, after float64) float64

func wholeProcess(_, after float64) float64 { return after }

func beyondLibraries(before, after float64) float64 { return after - before }

// memoryCalls is enough for caches and allocators to reach their size. Slow rows get fewer.
const memoryCalls = 10

// weigh returns the bytes that a row takes, by name, each in a new process.
func (f *field) weigh(r row, t task) (map[string]float64, error) {
	starts := map[string]func() (*worker, error){viji: func() (*worker, error) { return startSelf(kernel.Name(), f.stderr) }}
	for _, peer := range r.peers {
		if f.python != "" {
			starts[peer] = func() (*worker, error) { return startPython(f.python, f.stderr) }
		}
	}
	bytes := map[string]float64{}
	for name, start := range starts {
		w, err := start()
		if err == nil {
			bytes[name], err = w.weigh(name, r, t)
			err = errors.Join(err, w.close())
		}
		if errors.Is(err, os.ErrNotExist) {
			return nil, nil // only Linux tells
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	return bytes, nil
}

func (w *worker) weigh(name string, r row, t task) (float64, error) {
	if _, err := w.ask(request{Contestant: name}); err != nil {
		return 0, err
	}
	before, err := w.peakBytes()
	if err != nil {
		return 0, err
	}
	load := request{Contestant: name, Row: r.name, Lean: true}
	if name != viji { // which draws the inputs itself
		load.Task = &t
	}
	_, err = w.ask(load)
	for call, seconds := 0, 0.0; err == nil && call < memoryCalls && seconds < longCall; call++ {
		var timed reply
		timed, err = w.ask(request{Contestant: name, Calls: 1})
		seconds += timed.Seconds
	}
	if err != nil {
		return 0, err
	}
	after, err := w.peakBytes()
	return r.gauge(before, after), err
}

func (w *worker) peakBytes() (float64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", w.process.Process.Pid))
	if err != nil {
		return 0, err
	}
	var kibibytes float64
	_, peak, _ := strings.Cut(string(status), "VmHWM:")
	_, err = fmt.Sscan(peak, &kibibytes)
	return 1024 * kibibytes, err
}
