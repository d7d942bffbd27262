package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// sweep is a C program that runs VIQA on the paper's problem. Its arguments are
//
//	α  δ  η  κ  1/c  pairs  iterations
//
// for the shift ηδ + κL‖h‖ and the weight c/(L‖h‖/2 + δ). After a colon it prints
// the gaps at iterations 100, 1,000 and so on.
type sweep struct{ path string }

func compileSweep(source string) (*sweep, error) {
	dir, err := os.MkdirTemp("", "viji-peers")
	if err != nil {
		return nil, err
	}
	s := &sweep{filepath.Join(dir, "sweep.exe")}
	if out, err := exec.Command("cc", "-O3", "-o", s.path, source, "-lm").CombinedOutput(); err != nil {
		return nil, errors.Join(fmt.Errorf("cc: %w\n%s", err, out), s.close())
	}
	return s, nil
}

func (s *sweep) load(string, row, task) ([]float64, sampler, error) {
	out, _, err := s.run(viqaLength)
	if err != nil {
		return nil, nil, err
	}
	_, list, _ := strings.Cut(out, ":")
	var gaps []float64
	for field := range strings.FieldsSeq(list) {
		gap, err := strconv.ParseFloat(field, 64)
		if err != nil {
			return nil, nil, err
		}
		gaps = append(gaps, gap)
	}
	return gaps, s.sample, nil
}

// sample takes off the time of a run without iterations: that of starting a process.
func (s *sweep) sample(calls int) (seconds float64, err error) {
	for range calls {
		_, idle, idleErr := s.run(0)
		_, busy, busyErr := s.run(viqaLength)
		if err := errors.Join(idleErr, busyErr); err != nil {
			return 0, err
		}
		seconds += max(busy-idle, busy/2).Seconds() // the idle run may have been held up
	}
	return seconds, nil
}

func (s *sweep) run(iterations int) (string, time.Duration, error) {
	const eta, kappa, c, stepPairs = 1, 5, (1.0/32 + 1.0/22) / 2, 0
	args := strings.Fields(fmt.Sprint(viqaMemory+1, viqaDelta, eta, kappa, 1/c, stepPairs, iterations))
	start := time.Now()
	out, err := exec.Command(s.path, args...).Output()
	return string(out), time.Since(start), err
}

func (s *sweep) close() error { return os.RemoveAll(filepath.Dir(s.path)) }
