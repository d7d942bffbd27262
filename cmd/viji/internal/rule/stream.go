package rule

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
)

// A Source is a generator's endless stream of rows.
type Source interface {
	// Given makes all later rows have a value, and reports whether it could.
	Given(column int, value float64) bool
	// Next returns some rows, and the noise that made them, row after row.
	Next() (rows *mixed.Table, noise []float64, err error)
}

// A stream gives up once it has drawn firstPatience rows, and patience more for each that it kept.
const (
	firstPatience = 1 << 19
	patience      = 1 << 13
)

// A number or date that the source cannot be given is put into the rows that come nearest to it.
const (
	pilotRows    = 1 << 14 // that show how near that is
	nearestShare = 0.005   // of the rows
	// A column with no more values than this has none between them.
	fewValues = 32
)

// A Stream is the rows of a source that keep the rules and have some given cells.
type Stream struct {
	*Enforcer
	source Source
	cells  []Cell
	moves  []move

	drawn, kept int
	dropped     map[string]int // by rule
}

// A move sets a cell in the rows whose own value is within reach of it.
type move struct {
	Cell
	reach float64
	set   func(row []float64, v float64)
}

// A StarvedError says that too few generated rows were fit to keep.
type StarvedError struct {
	Drawn, Kept int
	Cells       string // that were asked for, if any
	Rule        string // that dropped most of the rows, if one did
}

func (e *StarvedError) Error() string {
	count := fmt.Sprintf("only %d of %d generated rows", e.Kept, e.Drawn)
	if e.Kept == 0 {
		count = fmt.Sprintf("none of %d generated rows", e.Drawn)
	}
	switch {
	case e.Cells == "":
		return fmt.Sprintf("%s could be made to keep the rule %s", count, spelling.Quote(e.Rule))
	case e.Rule == "":
		return fmt.Sprintf("%s had %s", count, e.Cells)
	}
	return fmt.Sprintf("%s had %s and kept the rule %s", count, e.Cells, spelling.Quote(e.Rule))
}

// Stream takes over a source. The cells are from [Enforcer.Where].
func (e *Enforcer) Stream(source Source, cells []Cell) (*Stream, error) {
	s := &Stream{Enforcer: e, source: source, dropped: map[string]int{}}
	var rest []Cell
	for _, c := range cells {
		d := e.derivationOf(c.Column)
		isGenerators := d == nil || d.Learnt && (math.IsNaN(c.Value) || slices.Contains(d.Frequent, c.Value))
		isGiven := isGenerators && source.Given(c.Column, c.Value)
		if !isGiven && e.columns[c.Column].Ordered() && !math.IsNaN(c.Value) {
			rest = append(rest, c)
		} else {
			s.cells = append(s.cells, c)
		}
	}
	if rest == nil {
		return s, nil
	}
	moves, err := s.planMoves(rest, cells)
	s.moves, s.cells = moves, cells
	return s, err
}

// planMoves draws some rows, to see how near they come to the cells.
func (s *Stream) planMoves(cells, all []Cell) (moves []move, err error) {
	pilot, err := s.Take(pilotRows)
	if err != nil {
		return nil, err
	}
	s.drawn, s.kept = 0, 0
	clear(s.dropped)
	var fixed []int
	for _, c := range all {
		fixed = append(fixed, c.Column)
	}
	share := math.Pow(nearestShare, 1/float64(len(cells)))
	for _, c := range cells {
		values := withoutGaps(pilot.Values[c.Column])
		slices.Sort(values)
		distinct := slices.Compact(slices.Clone(values))
		_, hasRange := s.plan.Ranges[c.Column]
		if len(distinct) <= fewValues || !hasRange && (c.Value < values[0] || c.Value > values[len(values)-1]) {
			continue // only rows that have it will do
		}
		for i, v := range values {
			values[i] = math.Abs(v - c.Value)
		}
		slices.Sort(values)
		moves = append(moves, move{c, values[int(share*float64(len(values)))], s.mover(c.Column, fixed)})
	}
	return moves, nil
}

// Next returns the rows that remain of the source's next ones, which may be none, and their noise.
func (s *Stream) Next() (rows *mixed.Table, noise []float64, err error) {
	if s.drawn > firstPatience+patience*s.kept {
		return nil, nil, s.starved()
	}
	batch, batchNoise, err := s.source.Next()
	if err != nil {
		return nil, nil, err
	}
	rows = &mixed.Table{Columns: s.columns, Values: make([][]float64, len(s.columns))}
	row, latent := make([]float64, len(batch.Values)), len(batchNoise)/batch.Len()
	for i := range batch.Len() {
		for j := range row {
			row[j] = batch.Values[j][i]
		}
		if !s.accept(row) {
			continue
		}
		for j := range rows.Values {
			rows.Values[j] = append(rows.Values[j], row[j])
		}
		noise = append(noise, batchNoise[i*latent:][:latent]...)
	}
	s.drawn, s.kept = s.drawn+batch.Len(), s.kept+rows.Len()
	return rows, noise, nil
}

// accept completes a row, and reports whether it is to be kept.
func (s *Stream) accept(row []float64) bool {
	broken := s.enforce(row)
	if broken == "" && s.moves != nil {
		if slices.ContainsFunc(s.moves, func(m move) bool { return !(math.Abs(row[m.Column]-m.Value) <= m.reach) }) {
			return false
		}
		for _, m := range s.moves {
			m.set(row, m.Value)
		}
		broken = s.enforce(row)
	}
	if broken != "" {
		s.dropped[broken]++
		return false
	}
	return !slices.ContainsFunc(s.cells, func(c Cell) bool { return !c.matches(row[c.Column]) })
}

func (s *Stream) starved() error {
	err := &StarvedError{Drawn: s.drawn, Kept: s.kept, Cells: s.describe(s.cells)}
	if len(s.dropped) > 0 {
		err.Rule = slices.MaxFunc(slices.Sorted(maps.Keys(s.dropped)), func(a, b string) int { return cmp.Compare(s.dropped[a], s.dropped[b]) })
	}
	return err
}

// Take returns the next n rows.
func (s *Stream) Take(n int) (*mixed.Table, error) {
	all := &mixed.Table{Columns: s.columns, Values: make([][]float64, len(s.columns))}
	for all.Len() < n {
		rows, _, err := s.Next()
		if err != nil {
			return nil, err
		}
		count := min(rows.Len(), n-all.Len())
		for j, values := range rows.Values {
			all.Values[j] = append(all.Values[j], values[:count]...)
		}
	}
	return all, nil
}

// Dropped returns the share of the rows so far that were not kept.
func (s *Stream) Dropped() float64 { return 1 - float64(s.kept)/float64(s.drawn) }
