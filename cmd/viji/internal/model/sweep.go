package model

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi"
)

const (
	defaultSweepPoints = 11
	maxSweepPoints     = 10_000
)

// ErrTooManyResults ends a sweep or scenarios whose answers are too large to keep.
var ErrTooManyResults = fmt.Errorf("there are more than the limit of %d results", maxEntries)

// Sweep is a param's values, and the answers found for them so far.
type Sweep struct {
	Param   Ref
	Values  []float64
	Answers []*Answer
	file    *File
}

// Sweep reads "NAME=FROM:TO", "NAME=FROM:TO:POINTS" or "NAME=A,B,C".
func (f *File) Sweep(text string) (*Sweep, error) {
	target, values, _ := strings.Cut(text, "=")
	ref, err := f.Ref(target)
	if err != nil {
		return nil, err
	}
	s := &Sweep{Param: ref, file: f}
	s.Values, err = sweepValues(values)
	return s, err
}

func sweepValues(text string) ([]float64, error) {
	separator := ","
	if strings.Contains(text, ":") {
		separator = ":"
	}
	var numbers []float64
	for part := range strings.SplitSeq(text, separator) {
		v, ok := formula.ParseNumber(strings.TrimSpace(part))
		if !ok || separator == ":" && len(numbers) == 3 {
			return nil, errors.New("expected NAME=FROM:TO:POINTS or NAME=A,B,C, with numbers")
		}
		numbers = append(numbers, v)
	}
	if separator == "," {
		return numbers, nil
	}
	numbers = append(numbers, defaultSweepPoints)
	from, to, points := numbers[0], numbers[1], numbers[2]
	if points < 2 || points > maxSweepPoints || points != float64(int(points)) {
		return nil, fmt.Errorf("in FROM:TO:POINTS, the number of points must be whole and from 2 to %d, not %v", maxSweepPoints, points)
	}
	values := make([]float64, int(points))
	for i := range values {
		k, last := float64(i), points-1
		// Rounding to 15 digits makes 0:1 pass through 0.3, not 0.30000000000000004.
		values[i], _ = strconv.ParseFloat(strconv.FormatFloat((from*(last-k)+to*k)/last, 'e', 14, 64), 64)
		if !kernel.Finite(values[i]) {
			return nil, errors.New("the range is too wide")
		}
	}
	values[0], values[len(values)-1] = from, to
	return values, nil
}

// Run solves for each value in turn, from the last solution, and from the
// model's start if that fails. The first starts from saved, unless that is nil.
// Run stops early if ctx ends, or with an error if a value makes the model invalid.
func (s *Sweep) Run(ctx context.Context, o Options, saved *Saved, wrt ...Ref) error {
	variants, kept := newVariants(s.file, []string{s.Param.name}, wrt), 0
	for _, v := range s.Values {
		f, err := s.file.with(s.Param, &array{entries: []float64{v}})
		var a *Answer
		if err == nil {
			a, saved, err = variants.solve(ctx, f, saved, o)
		}
		if _, invalid := errors.AsType[*Error](err); invalid {
			return fmt.Errorf("with %s = %v: %w", s.Param, v, err)
		} else if err != nil {
			return err
		}
		s.Answers = append(s.Answers, a)
		kept += a.shrink()
		if kept > maxEntries {
			return ErrTooManyResults
		}
		if a.Status == vi.Canceled {
			break
		}
	}
	return nil
}

// shrink lets go of all but the quantities, and returns how many results they hold.
func (a *Answer) shrink() (entries int) {
	a.X, a.Point, a.Multipliers = nil, nil, nil
	for _, q := range a.Quantities {
		q.Values, q.Operator = slices.Clone(q.Values), slices.Clone(q.Operator)
		entries += len(q.Values) * (1 + len(q.Derivatives))
	}
	return entries
}
