package main

import (
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

//go:embed python/*.py
var scripts embed.FS

// worker is a rival that lives for the whole run, and sleeps between requests.
type worker struct {
	process  *exec.Cmd
	requests io.WriteCloser
	replies  *json.Decoder
	scratch  string // a folder to remove, if not empty
	versions map[string]bool
}

func startPython(python string, stderr io.Writer) (*worker, error) {
	dir, err := os.MkdirTemp("", "viji-peers")
	if err != nil {
		return nil, err
	}
	var w *worker
	err = os.CopyFS(dir, scripts)
	if err == nil {
		w, err = startWorker(exec.Command(python, filepath.Join(dir, "python", "worker.py")), stderr)
	}
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	w.scratch = dir
	return w, nil
}

func startSelf(kernels string, stderr io.Writer) (*worker, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	process := exec.Command(self, "--serve")
	process.Env = append(os.Environ(), "VIJI_KERNEL="+kernels)
	return startWorker(process, stderr)
}

func startWorker(process *exec.Cmd, stderr io.Writer) (*worker, error) {
	process.Stderr = stderr
	requests, err := process.StdinPipe()
	if err != nil {
		return nil, err
	}
	replies, err := process.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := process.Start(); err != nil {
		return nil, err
	}
	return &worker{process: process, requests: requests, replies: json.NewDecoder(replies), versions: map[string]bool{}}, nil
}

func (w *worker) load(contestant string, r row, t task) ([]float64, sampler, error) {
	loaded, err := w.ask(request{Contestant: contestant, Row: r.name, Task: &t})
	if loaded.Version != "" {
		w.versions[loaded.Version] = true
	}
	return loaded.Value, unlessLong(loaded.Seconds, func(calls int) (float64, error) {
		timed, err := w.ask(request{Contestant: contestant, Calls: calls})
		return timed.Seconds, err
	}), err
}

func (w *worker) ask(q request) (r reply, err error) {
	err = json.NewEncoder(w.requests).Encode(q)
	if err == nil {
		err = w.replies.Decode(&r)
	}
	switch {
	case err != nil:
		return r, fmt.Errorf("%s does not answer: %w", w.process.Path, err)
	case strings.HasPrefix(r.Error, "TimeoutError"):
		return r, errUnfinished
	case r.Error != "":
		return r, errors.New(r.Error)
	}
	return r, nil
}

func (w *worker) close() error {
	return errors.Join(w.requests.Close(), w.process.Wait(), os.RemoveAll(w.scratch))
}
