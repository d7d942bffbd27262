package tablegan

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/viji-go/viji/internal/gan"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/internal/table"
	"github.com/viji-go/viji/vi/train"
)

// The files in a run's folder.
const (
	CheckpointFile = "checkpoint.safetensors"
	LossesFile     = "losses.csv"
	PlotFile       = "samples.png"
)

// What a run adds to its checkpoints.
const (
	recordNote   = "gan"
	knotsTensor  = "knots"
	lossesTensor = "losses"
	lossColumns  = 3 // the step, and each player's loss
)

// record is the JSON note from which a run is rebuilt.
type record struct {
	Config Config   `json:"config"`
	Names  []string `json:"names"` // nil if the table has no header
	Kinds  []kind   `json:"kinds"`
	Digest string   `json:"sha256"`
}

// Saved is a run as its checkpoint has it.
type Saved struct {
	record
	*train.Checkpoint
	columns []column
}

// Open reads the checkpoint in a run's folder.
func Open(dir string) (*Saved, error) {
	path := filepath.Join(dir, CheckpointFile)
	c, err := train.ReadCheckpoint(path)
	if err != nil {
		return nil, err
	}
	s := &Saved{Checkpoint: c}
	if err := s.decode(); err != nil {
		return nil, fmt.Errorf("%w %s: %w", train.ErrCheckpoint, path, err)
	}
	return s, nil
}

func (s *Saved) decode() error {
	note, ok := s.Notes[recordNote]
	if !ok {
		return errors.New("it was not written by viji gan")
	}
	if err := json.Unmarshal([]byte(note), &s.record); err != nil {
		return fmt.Errorf("its description of the run is damaged: %w", err)
	}
	width, knots := len(s.Kinds), s.Extra[knotsTensor].Data
	errColumns := errors.New("its description of the columns is damaged")
	if width == 0 || len(knots) != width*knotCount || !kernel.AllFinite(knots) || s.Names != nil && len(s.Names) != width {
		return errColumns
	}
	for j, k := range s.Kinds {
		c := column{k, knots[j*knotCount:][:knotCount]}
		if !slices.IsSorted(c.knots) || k != continuous && k != integer && k != discrete {
			return errColumns
		}
		s.columns = append(s.columns, c)
	}
	if len(s.Extra[lossesTensor].Data)%lossColumns != 0 {
		return errors.New("its losses are damaged")
	}
	return s.Config.check(width)
}

// Generate passes n rows of the averaged generator to emit, in the data's units,
// as [gan.Generator.Generate] does.
func (s *Saved) Generate(n int, seed uint64, emit func(rows, noise []float64) error) error {
	return gan.Generate(s.Config.Design, len(s.columns), s.Average, n, seed, func(rows, noise []float64) error {
		if kernel.HasNaN(rows) {
			return errors.New("the generator's weights are so large that it gives NaN")
		}
		for i, score := range rows {
			rows[i] = s.columns[i%len(s.columns)].value(score)
		}
		return emit(rows, noise)
	})
}

// checkData returns an error unless t is the table that the run learnt.
func (s *Saved) checkData(t *table.Table) error {
	switch {
	case t.Cols != len(s.columns):
		return fmt.Errorf("cannot resume with other data: the run has %d columns, and this table %d", len(s.columns), t.Cols)
	case !slices.Equal(t.Header, s.Names):
		return fmt.Errorf("cannot resume with other data: the run has the columns %q, and this table %q", s.Names, t.Header)
	case digest(t.Values) != s.Digest:
		return errors.New("cannot resume with other data: this table's numbers are not those that the run began with")
	}
	return nil
}

// digest identifies a table by its numbers, however its file spells them.
func digest(values []float64) string {
	sum := sha256.New()
	var buffer []byte
	for part := range slices.Chunk(values, 4096) {
		buffer = buffer[:0]
		for _, v := range part {
			buffer = binary.LittleEndian.AppendUint64(buffer, math.Float64bits(v))
		}
		sum.Write(buffer)
	}
	return fmt.Sprintf("%x", sum.Sum(nil))
}
