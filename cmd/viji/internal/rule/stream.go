package rule

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
)

// A Source is a generator's endless stream of rows.
type Source interface {
	// Given makes all rows have a value, and reports whether it could.
	Given(column int, value float64) bool
	// Tied reports whether a column is a function of another, or another of it.
	Tied(column int) bool
	// Next returns some rows, perhaps none, and the noise that made them, row after row.
	Next() (rows *mixed.Table, noise []float64, err error)
}

// A stream gives up after initialBatches of its source, and batchesPerRow more for each row that it kept.
const (
	initialBatches = 1024
	batchesPerRow  = 32
)

// A value that is asked of a derived column is put into the rows that come nearest to it.
const (
	pilotRows    = 1 << 14 // that show how near that is
	nearestShare = 0.005   // of the rows
	// If this many of the pilot rows have the value itself, such rows come fast enough.
	enoughMatches = 8
	// A column with no more values than this has none between them.
	fewValues = 32
)

// A Stream is the rows of a source that keep the rules and have some given cells.
type Stream struct {
	*Enforcer
	source Source
	cells  []Cell
	moves  []move

	batches, drawn, kept int
	dropped              map[string]int // by rule
}

// A move sets a cell in the rows whose own value is within reach of it.
type move struct {
	Cell
	reach float64
	set   func(row []float64, v float64)
}

// Stream takes over a source. The cells are from [Enforcer.Where].
func (e *Enforcer) Stream(source Source, cells []Cell) (*Stream, error) {
	s := &Stream{Enforcer: e, source: source, dropped: map[string]int{}}
	var rest []Cell
	for _, c := range cells {
		d := e.derivationOf(c.Column)
		isGenerators := d == nil || d.Learnt && (math.IsNaN(c.Value) || slices.Contains(d.Frequent, c.Value))
		if !isGenerators && !math.IsNaN(c.Value) {
			rest = append(rest, c)
			continue
		}
		s.cells = append(s.cells, c)
		if isGenerators {
			source.Given(c.Column, c.Value) // if it cannot, its rows are only sifted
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
	pilot := make([][]float64, len(cells))
	for len(pilot[0]) < pilotRows && (s.batches < initialBatches || s.kept == 0) {
		rows, _, err := s.Next()
		if err != nil {
			return nil, err
		}
		for k, c := range cells {
			pilot[k] = append(pilot[k], rows.Values[c.Column]...)
		}
	}
	s.batches, s.drawn, s.kept = 0, 0, 0
	clear(s.dropped)
	fixed := func(j int) bool {
		return s.source.Tied(j) || slices.ContainsFunc(all, func(c Cell) bool { return c.Column == j })
	}
	share := math.Pow(nearestShare, 1/float64(len(cells)))
	for k, c := range cells {
		values := mixed.Sorted(pilot[k])
		if len(slices.Compact(slices.Clone(values))) <= fewValues {
			continue // only rows that have it will do
		}
		for i, v := range values {
			values[i] = math.Abs(v - c.Value)
		}
		slices.Sort(values)
		if len(cells) > 1 || values[enoughMatches-1] > 0 {
			moves = append(moves, move{c, values[int(share*float64(len(values)))], s.mover(c.Column, fixed)})
		}
	}
	return moves, nil
}

// Next returns the rows that remain of the source's next ones, which may be none, and their noise.
func (s *Stream) Next() (rows *mixed.Table, noise []float64, err error) {
	if s.batches > initialBatches+batchesPerRow*s.kept {
		return nil, nil, s.tooFewRows()
	}
	batch, batchNoise, err := s.source.Next()
	if err != nil {
		return nil, nil, err
	}
	rows = &mixed.Table{Columns: s.columns, Values: make([][]float64, len(s.columns))}
	row, latent := make([]float64, len(batch.Values)), len(batchNoise)/max(1, batch.Len())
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
	s.batches, s.drawn, s.kept = s.batches+1, s.drawn+batch.Len(), s.kept+rows.Len()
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

// tooFewRows says what too few rows had, and which rule dropped most.
func (s *Stream) tooFewRows() error {
	count := fmt.Sprintf("only %d of %d generated rows", s.kept, s.drawn)
	if s.kept == 0 {
		count = fmt.Sprintf("none of %d generated rows", s.drawn)
	}
	if len(s.dropped) == 0 {
		return fmt.Errorf("%s had %s", count, s.describe(s.cells))
	}
	rule := spelling.Quote(slices.MaxFunc(slices.Sorted(maps.Keys(s.dropped)), func(a, b string) int { return s.dropped[a] - s.dropped[b] }))
	if s.cells == nil {
		return fmt.Errorf("%s could be made to keep the rule %s", count, rule)
	}
	return fmt.Errorf("%s had %s and kept the rule %s", count, s.describe(s.cells), rule)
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

// Columns describes the rows' cells.
func (s *Stream) Columns() []mixed.Column { return s.columns }

// Dropped returns the share of the rows so far that were not kept.
func (s *Stream) Dropped() float64 { return 1 - float64(s.kept)/float64(s.drawn) }
