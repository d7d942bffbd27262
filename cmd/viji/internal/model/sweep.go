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
	"github.com/viji-go/viji/vi/oracle"
)

const (
	defaultSweepPoints = 11
	maxSweepPoints     = 10_000
)

// ErrTooManyResults ends a sweep whose answers are too large to keep.
var ErrTooManyResults = fmt.Errorf("the sweep has more than the limit of %d results", maxEntries)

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
// model's start if that fails. The model is built anew each time, since a param
// may stand in a size or a bound. Run stops early if ctx ends, or with an error
// if a value makes the model invalid.
func (s *Sweep) Run(ctx context.Context, o Options) error {
	var warm []float64
	var layout []oracle.Block
	kept := 0
	for _, v := range s.Values {
		m, err := s.build(v)
		if err != nil {
			return fmt.Errorf("with %s = %v: %w", s.Param, v, err)
		}
		if blocks := m.op.Blocks(); !slices.EqualFunc(layout, blocks, sameShape) {
			warm, layout = nil, blocks
		}
		a, err := m.solveNear(ctx, warm, o)
		if err != nil {
			return err
		}
		if a.Err == nil {
			warm = a.Point
		}
		s.Answers = append(s.Answers, a)
		if kept += a.shrink(); kept > maxEntries {
			return ErrTooManyResults
		}
		if a.Status == vi.Canceled {
			break
		}
	}
	return nil
}

func (s *Sweep) build(v float64) (*Model, error) {
	f, err := s.file.with(s.Param, &array{entries: []float64{v}})
	if err != nil {
		return nil, err
	}
	return f.Build()
}

func sameShape(a, b oracle.Block) bool { return slices.Equal(a.Shape, b.Shape) }

func (m *Model) solveNear(ctx context.Context, warm []float64, o Options) (*Answer, error) {
	if warm != nil {
		a, err := m.solveFrom(ctx, warm, o)
		if err != nil || a.Err == nil || a.Status == vi.Canceled || a.Status == vi.TimeLimit {
			return a, err
		}
	}
	return m.Solve(ctx, o)
}

// shrink lets go of all but the quantities' values, and returns their number.
func (a *Answer) shrink() (entries int) {
	a.X, a.Point, a.Multipliers = nil, nil, nil
	for _, q := range a.Quantities {
		q.Values, q.Operator = slices.Clone(q.Values), nil
		entries += len(q.Values)
	}
	return entries
}
